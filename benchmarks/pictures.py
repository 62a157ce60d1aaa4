"""How long the first view of the graph, the map and the results by group take, for 100,000 students."""

import time

from markets import sized
from PySide6.QtWidgets import QApplication

import privmatch_desktop as pm
from privmatch_desktop.present.graph import View, matching_graph
from privmatch_desktop.present.layout import SCREEN_WIDTH, lay_out
from privmatch_desktop.present.map import home_map
from privmatch_desktop.result.run import result_of
from privmatch_desktop.ui.views.graph_scene import Canvas
from privmatch_desktop.ui.views.map_canvas import MapCanvas

SIZE = (1000, 430)


def timed(name, work, *arguments):
    """Once, with nothing kept from an earlier try."""
    wall, processor = time.perf_counter(), time.process_time()
    made = work(*arguments)
    print(f"| {name} | {time.perf_counter() - wall:.2f} s | {time.process_time() - processor:.2f} s |")
    return made


def first_graph(run):
    drawing = lay_out(matching_graph(result_of(run), View()), SCREEN_WIDTH)
    assert sum(edge.students for edge in drawing.edges) == run.market.n_students
    canvas = Canvas()
    canvas.resize(*SIZE)
    canvas.draw(drawing)
    canvas.grab()


def first_map(run):
    found, canvas = home_map(result_of(run)), MapCanvas()
    canvas.resize(*SIZE)
    canvas.draw(found)
    canvas.set_style(found.by_school, circles=True)
    canvas.grab()
    return canvas


def main():
    QApplication([])
    borough = pm.run(pm.generate("borough", students=100_000, schools=500), "student-da", seed=1)
    yardstick = pm.run(sized("100,000"), "student-da", seed=1)
    print("| | wall | processor |\n|---|---|---|")
    timed("The graph's first view, borough of 500 schools", first_graph, borough)
    timed(f"The graph's first view, yardstick of {yardstick.market.n_schools:,} schools", first_graph, yardstick)
    canvas = timed("The map's first view", first_map, borough)
    timed("Painting the map again, as a drag does", canvas.grab)
    timed("Results by group", pm.by_group, borough, "low_income")


if __name__ == "__main__":
    main()
