"""A drawing of the matching that can be zoomed, panned, hovered over and clicked."""

from collections import defaultdict

from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFont,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPen,
    QResizeEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import (
    QGraphicsItem,
    QGraphicsPathItem,
    QGraphicsRectItem,
    QGraphicsScene,
    QGraphicsView,
    QStyleOptionGraphicsItem,
    QWidget,
)

from privmatch_desktop.present.charts import COLOURS
from privmatch_desktop.present.graph import Key
from privmatch_desktop.present.layout import WIDTH, Drawing, Edge, Node
from privmatch_desktop.ui import theme
from privmatch_desktop.ui.widgets.basic import tip

_DIMMED, _ZOOM_STEP, _CLICK_SLACK = 0.25, 1.25, 4
_RIGHT, _LEFT = (
    Qt.AlignmentFlag.AlignVCenter | side for side in (Qt.AlignmentFlag.AlignRight, Qt.AlignmentFlag.AlignLeft)
)


class NodeItem(QGraphicsRectItem):
    def __init__(self, node: Node) -> None:
        super().__init__(node.x, node.y, node.width, node.height)
        self.node, self.marked = node, False
        self.setToolTip(tip(node.tip))
        self.setZValue(2)

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        node, box, colours, font = self.node, self.rect(), theme.current(), QFont()
        font.setPixelSize(11)
        painter.setFont(font)
        is_student = node.key[0] == "student"
        outline = QPen(QColor(COLOURS["blocking"] if node.alert else colours.link if self.marked else colours.rule))
        painter.setPen(Qt.PenStyle.NoPen if is_student else outline)
        painter.setBrush(QColor(colours.selected if self.marked else "transparent" if is_student else colours.window))
        painter.drawRoundedRect(box, 3, 3)
        painter.setPen(Qt.PenStyle.NoPen)
        if is_student:
            painter.setBrush(QColor(COLOURS[node.colour]))
            painter.drawEllipse(QPointF(box.right() - 4, box.center().y()), 4, 4)
        for colour, x, width in node.bar_segments():
            painter.fillRect(QRectF(x, box.bottom() - 5, width, 4), QColor(COLOURS[colour]))
        text, metrics = box.adjusted(0, 0, -13, 0) if is_student else box.adjusted(6, 0, -6, -4), painter.fontMetrics()
        painter.setPen(QColor(colours.faint))
        painter.drawText(text, _RIGHT, node.note)
        painter.setPen(QColor(colours.text))
        room = int(text.width()) - metrics.horizontalAdvance(node.note) - 6
        painter.drawText(
            text, _RIGHT if is_student else _LEFT, metrics.elidedText(node.label, Qt.TextElideMode.ElideMiddle, room)
        )


class EdgeItem(QGraphicsPathItem):
    def __init__(self, edge: Edge) -> None:
        (x1, y1), (x2, y2) = edge.start, edge.end
        path = QPainterPath(QPointF(x1, y1))
        path.cubicTo((x1 + x2) / 2, y1, (x1 + x2) / 2, y2, x2, y2)
        super().__init__(path)
        self.edge, self.marked = edge, False
        self.setToolTip(tip(edge.tip))
        self.mark(False, False)

    def mark(self, marked: bool, dimmed: bool) -> None:
        edge, self.marked = self.edge, marked
        style = Qt.PenStyle.DashLine if edge.kind == "blocking" else Qt.PenStyle.SolidLine
        self.setPen(QPen(QColor(COLOURS[edge.colour]), edge.width + 1.2 * marked, style, Qt.PenCapStyle.FlatCap))
        self.setOpacity(1 if marked else _DIMMED if dimmed else edge.opacity)
        self.setZValue(marked)


class Canvas(QGraphicsView):
    clicked = Signal(object)
    """The key of the node, or None for the background."""

    def __init__(self) -> None:
        super().__init__()
        self.nodes: dict[Key, NodeItem] = {}
        self.edges: list[EdgeItem] = []
        self._edges_at: dict[Key, list[EdgeItem]] = {}
        self._zoom, self._pressed_at = 1.0, QPoint()
        self._selected: tuple[Key, ...] = ()
        self._lit: tuple[Key, ...] = ()
        self.setScene(QGraphicsScene(self))
        self.setAccessibleName("Graph of the matching")
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.setDragMode(QGraphicsView.DragMode.ScrollHandDrag)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setMouseTracking(True)

    def draw(self, drawing: Drawing) -> None:
        self.nodes, self.edges, self._edges_at, self._lit = {}, [], defaultdict(list), ()
        self.scene().clear()
        self.scene().setSceneRect(0, 0, WIDTH, drawing.height)
        self.edges, self.nodes = (
            list(map(EdgeItem, drawing.edges)),
            {node.key: NodeItem(node) for node in drawing.nodes},
        )
        items: list[QGraphicsItem] = [*self.edges, *self.nodes.values()]
        for item in items:
            self.scene().addItem(item)
        for item in self.edges:
            for key in (item.edge.left, item.edge.right):
                self._edges_at[key].append(item)
        self.zoom(None)
        self.verticalScrollBar().setValue(0)

    def select(self, keys: tuple[Key, ...]) -> None:
        """Mark one node with its edges, or a pair with the edge between them, and bring them into view."""
        self._selected = tuple(key for key in keys if key in self.nodes)
        self._light(self._selected)
        for key in self._selected[::-1]:
            self.ensureVisible(self.nodes[key], 0, 60)

    def _light(self, keys: tuple[Key, ...]) -> None:
        if keys == self._lit:
            return
        self._lit = keys
        lit = (
            {item for item in self._edges_at.get(keys[0], []) if {item.edge.left, item.edge.right} >= set(keys)}
            if keys
            else set()
        )
        for item in self.edges:
            item.mark(item in lit, bool(keys))
        for key, node in self.nodes.items():
            node.marked = key in keys
        self.viewport().update()

    def zoom(self, factor: float | None) -> None:
        """None fits the width."""
        self._zoom = 1.0 if factor is None else min(max(self._zoom * factor, 0.05), 8)
        scale = self._zoom * min((self.viewport().width() - 4) / WIDTH, 1.6)
        bar = self.verticalScrollBar()
        at_top = bar.value() <= bar.minimum()
        self.setTransform(QTransform.fromScale(scale, scale))
        if at_top:
            bar.setValue(bar.minimum())

    def _node_at(self, position: QPoint) -> Key | None:
        return next((item.node.key for item in self.items(position) if isinstance(item, NodeItem)), None)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.zoom(1)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom(_ZOOM_STEP ** (event.angleDelta().y() / 120))
        else:
            super().wheelEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        factors = {"+": _ZOOM_STEP, "=": _ZOOM_STEP, "-": 1 / _ZOOM_STEP, "0": None}
        if event.text() in factors:
            self.zoom(factors[event.text()])
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position().toPoint()
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if (event.position().toPoint() - self._pressed_at).manhattanLength() <= _CLICK_SLACK:
            self.clicked.emit(self._node_at(self._pressed_at))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        hovered = self._node_at(event.position().toPoint())
        self._light((hovered,) if hovered else self._selected)

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._light(self._selected)
