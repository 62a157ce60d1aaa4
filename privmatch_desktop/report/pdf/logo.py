"""The office's logo, drawn afresh so that only its pixels go out."""

from functools import lru_cache

from PySide6.QtCore import QBuffer, QIODevice, QSize, Qt
from PySide6.QtGui import QImage, QImageReader, QImageWriter, QPainter

from privmatch_desktop.base.errors import InputError

_LARGEST = QSize(600, 150)
_METRES_WIDE, _METRES_HIGH = 0.044, 0.011  # a workbook prints it at the size that the file states


def logo_image(content: bytes) -> QImage:
    buffer = QBuffer()
    buffer.setData(content)
    reader = QImageReader(buffer)
    reader.setAutoTransform(True)
    given = reader.read()
    if given.isNull():
        raise InputError("The logo is damaged, or too large to read. Save it again as a PNG or JPEG file.")
    if given.size().boundedTo(_LARGEST) != given.size():
        size = given.size().scaled(_LARGEST, Qt.AspectRatioMode.KeepAspectRatio).expandedTo(QSize(1, 1))
        given = given.scaled(size, mode=Qt.TransformationMode.SmoothTransformation)
    image = QImage(given.size(), QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        painter.drawImage(image.rect(), given)
    dots = round(max(image.width() / _METRES_WIDE, image.height() / _METRES_HIGH))
    image.setDotsPerMeterX(dots)
    image.setDotsPerMeterY(dots)
    return image


@lru_cache(1)
def logo_png(content: bytes) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    QImageWriter(buffer, b"png").write(logo_image(content))
    return bytes(buffer.data().data())
