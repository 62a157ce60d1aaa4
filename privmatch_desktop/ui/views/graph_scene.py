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
from privmatch_desktop.present.drawing import Drawing, Edge, Node
from privmatch_desktop.present.nodes import Key
from privmatch_desktop.ui import theme
from privmatch_desktop.ui.widgets.basic import tip

_DIMMED = 0.25
_ZOOM_STEP = 1.25
_LEGIBLE, _LARGEST_FIT = 0.65, 1.4
_CLICK_SLACK = 4
_RIGHT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight
_LEFT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignLeft


class NodeItem(QGraphicsRectItem):
    """A student as a name and a dot, or a school or a group as a box."""

    def __init__(self, node: Node) -> None:
        super().__init__(node.x, node.y, node.width, node.height)
        self.node = node
        self.marked = False
        self.setToolTip(tip(node.tip))
        self.setZValue(2)

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        colours = theme.current()
        font = QFont()
        font.setPixelSize(11)
        painter.setFont(font)
        kind, _ = self.node.key
        if kind == "student":
            self._paint_student(painter, colours)
        else:
            self._paint_box(painter, colours)

    def _paint_student(self, painter: QPainter, colours: theme.Theme) -> None:
        box = self.rect()
        painter.setPen(Qt.PenStyle.NoPen)
        if self.marked:
            painter.setBrush(QColor(colours.selected))
            painter.drawRoundedRect(box, 3, 3)
        painter.setBrush(QColor(COLOURS[self.node.colour]))
        painter.drawEllipse(QPointF(box.right() - 4, box.center().y()), 4, 4)
        self._paint_bar(painter)
        self._paint_text(painter, colours, box.adjusted(0, 0, -13, 0), _RIGHT)

    def _paint_box(self, painter: QPainter, colours: theme.Theme) -> None:
        box = self.rect()
        outline = colours.rule
        fill = colours.window
        if self.marked:
            outline = colours.link
            fill = colours.selected
        if self.node.alert:
            outline = COLOURS["blocking"]
        painter.setPen(QPen(QColor(outline)))
        painter.setBrush(QColor(fill))
        painter.drawRoundedRect(box, 3, 3)
        self._paint_bar(painter)
        self._paint_text(painter, colours, box.adjusted(6, 0, -6, -4), _LEFT)

    def _paint_bar(self, painter: QPainter) -> None:
        top = self.rect().bottom() - 5
        for colour, x, width in self.node.bar_segments():
            painter.fillRect(QRectF(x, top, width, 4), QColor(COLOURS[colour]))

    def _paint_text(self, painter: QPainter, colours: theme.Theme, area: QRectF, side: Qt.AlignmentFlag) -> None:
        metrics = painter.fontMetrics()
        painter.setPen(QColor(colours.faint))
        painter.drawText(area, _RIGHT, self.node.note)
        painter.setPen(QColor(colours.text))
        room = int(area.width()) - metrics.horizontalAdvance(self.node.note) - 6
        painter.drawText(area, side, metrics.elidedText(self.node.label, Qt.TextElideMode.ElideMiddle, room))


class EdgeItem(QGraphicsPathItem):
    def __init__(self, edge: Edge) -> None:
        (x1, y1), (x2, y2) = edge.start, edge.end
        path = QPainterPath(QPointF(x1, y1))
        path.cubicTo((x1 + x2) / 2, y1, (x1 + x2) / 2, y2, x2, y2)
        super().__init__(path)
        self.edge = edge
        self.marked = False
        self.setToolTip(tip(edge.tip))
        self.mark(marked=False, dimmed=False)

    def mark(self, marked: bool, dimmed: bool) -> None:
        self.marked = marked
        edge = self.edge
        width = edge.width
        opacity = edge.opacity
        if marked:
            opacity = 1
            if edge.kind != "flow":
                width += 1.2
        elif dimmed:
            opacity *= _DIMMED
        style = Qt.PenStyle.DashLine if edge.kind == "blocking" else Qt.PenStyle.SolidLine
        self.setPen(QPen(QColor(COLOURS[edge.colour]), width, style, Qt.PenCapStyle.FlatCap))
        self.setOpacity(opacity)
        self.setZValue(marked)


class Canvas(QGraphicsView):
    """Lights the node under the pointer, or else the selected ones."""

    clicked = Signal(object)
    """The key of the node, or None for the background."""

    def __init__(self) -> None:
        super().__init__()
        self.nodes: dict[Key, NodeItem] = {}
        self.edges: list[EdgeItem] = []
        self._edges_at: dict[Key, list[EdgeItem]] = {}
        self._zoom = 1.0
        self._whole = False
        """Whether she has asked for the whole drawing, however small that makes it."""
        self._pressed_at = QPoint()
        self._selected: tuple[Key, ...] = ()
        self._lit: tuple[Key, ...] = ()
        self.setScene(QGraphicsScene(self))
        self.setAccessibleName("Graph of the matching")
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.setDragMode(QGraphicsView.DragMode.ScrollHandDrag)
        self.setMouseTracking(True)

    def draw(self, drawing: Drawing) -> None:
        self.nodes = {}
        self.edges = []
        self._edges_at = defaultdict(list)
        self._lit = ()
        self.scene().clear()
        self.scene().setSceneRect(0, 0, drawing.width, drawing.height)
        self.edges = [EdgeItem(edge) for edge in drawing.edges]
        self.nodes = {node.key: NodeItem(node) for node in drawing.nodes}
        items: list[QGraphicsItem] = [*self.edges, *self.nodes.values()]
        for item in items:
            self.scene().addItem(item)
        for item in self.edges:
            for key in (item.edge.left, item.edge.right):
                self._edges_at[key].append(item)
        for key, node in self.nodes.items():
            if key in drawing.opens or key[0] in ("student", "school"):
                node.setCursor(Qt.CursorShape.PointingHandCursor)
        self._zoom = 1.0
        self._whole = False
        self.zoom(1)
        self.verticalScrollBar().setValue(0)

    def select(self, keys: tuple[Key, ...]) -> None:
        """Mark one node with its edges, or a pair with the edge between them, and bring them into view."""
        self._selected = tuple(key for key in keys if key in self.nodes)
        self._light(self._selected)
        for key in reversed(self._selected):
            self.ensureVisible(self.nodes[key], 0, 60)

    def _light(self, keys: tuple[Key, ...]) -> None:
        if keys == self._lit:
            return
        self._lit = keys
        lit = self._edges_touching(keys)
        for item in self.edges:
            item.mark(marked=item in lit, dimmed=bool(keys))
        for key, node in self.nodes.items():
            node.marked = key in keys
        self.viewport().update()

    def _edges_touching(self, keys: tuple[Key, ...]) -> set[EdgeItem]:
        """The edges that have every one of these nodes as an end."""
        if not keys:
            return set()
        candidates = self._edges_at.get(keys[0], [])
        return {item for item in candidates if set(keys) <= {item.edge.left, item.edge.right}}

    def zoom(self, factor: float | None) -> None:
        """None fits the whole drawing."""
        if factor is None:
            self._zoom = 1.0
            self._whole = True
        else:
            self._zoom = min(max(self._zoom * factor, 0.05), 60)
        scale = self._zoom * self._fitting_scale()
        bar = self.verticalScrollBar()
        at_top = bar.value() <= bar.minimum()
        self.setTransform(QTransform.fromScale(scale, scale))
        if at_top:
            bar.setValue(bar.minimum())

    def _fitting_scale(self) -> float:
        """A drawing that is too long to read whole starts at its full width, and scrolls."""
        room, size = self.maximumViewportSize(), self.sceneRect()
        across = (room.width() - self.verticalScrollBar().sizeHint().width() - 4) / max(size.width(), 1)
        down = (room.height() - 4) / max(size.height(), 1)
        if self._whole or down >= _LEGIBLE:
            return max(min(across, down, _LARGEST_FIT), 0.01)
        return min(across, _LARGEST_FIT)

    def _node_at(self, position: QPoint) -> Key | None:
        for item in self.items(position):
            if isinstance(item, NodeItem):
                return item.node.key
        return None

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
        if hovered:
            self._light((hovered,))
        else:
            self._light(self._selected)

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._light(self._selected)
