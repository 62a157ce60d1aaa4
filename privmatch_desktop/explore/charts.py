"""The picture that goes with a plan, with chances or with a lie."""

from privmatch_desktop.explore.lying import Lie
from privmatch_desktop.explore.planner import Plan
from privmatch_desktop.explore.simulate import Chances
from privmatch_desktop.present.charts import Chart


def chart_of(found: Plan | Chances | Lie) -> Chart:
    return found._chart  # noqa: SLF001
