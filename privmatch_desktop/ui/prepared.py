"""All that the views show of a run, worked out before the interface thread sees it."""

from privmatch_desktop.present import charts, tables, verdicts
from privmatch_desktop.present.graph import View, matching_graph
from privmatch_desktop.present.layout import lay_out
from privmatch_desktop.result import frames
from privmatch_desktop.result.explain import Explainer
from privmatch_desktop.result.run import Run

MOST_PAIRS_LISTED = 20_000  # past this they are shown one school at a time


class Prepared:
    def __init__(self, run: Run) -> None:
        self.run, self.explainer = run, Explainer(run)
        self.summary, self.headline = run.summary(), verdicts.headline(run)
        self.verdicts, self.alarms = verdicts.verdicts(run), verdicts.alarms(run)
        self.students, self.schools = tables.students(run), tables.schools(run, self.explainer)
        self.chart = charts.choices_received([run])
        self.pairs_by_school, self.reserve = tables.pairs_by_school(run), tables.reserve_verdict(run)
        self.pair_rows = frames.pair_rows(run._strict, run.matching, run.audit)
        self.grouped = self.pair_rows.height > MOST_PAIRS_LISTED or (
            run.privacy is not None and self.pair_rows.height > 0
        )
        self.pairs = tables.pairs(run, self.pair_rows.head(0) if self.grouped else self.pair_rows)
        self.drawing = lay_out(matching_graph(run, self.explainer, View()))
        self.explainer.of(0)  # fills its caches
