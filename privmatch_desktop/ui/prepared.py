"""All that the views show of a run, worked out before the interface thread sees it."""

from privmatch_desktop.present import charts, rule_tables, tables, timetables, verdicts
from privmatch_desktop.present.graph import View, matching_graph
from privmatch_desktop.present.grouping import school_columns, student_columns
from privmatch_desktop.present.layout import SCREEN_WIDTH, lay_out
from privmatch_desktop.result import frames
from privmatch_desktop.result.explain import accounts
from privmatch_desktop.result.run import Run, result_of

MOST_PAIRS_LISTED = 20_000  # past this they are shown one school at a time


class Prepared:
    """A run with its tables, chart, verdicts and drawing."""

    def __init__(self, run: Run) -> None:
        result = result_of(run)
        self.run = run
        self.result = result
        self.summary = run.summary()
        self.headline = verdicts.headline(result)
        self.verdicts = verdicts.verdicts(result)
        self.alarms = verdicts.alarms(result)
        self.splits_twins = bool(verdicts.split_twins(result))
        self.remarks = verdicts.remarks(result)
        self.criteria = rule_tables.criteria(result)
        self.pools = rule_tables.pools(result)
        self.loads = rule_tables.loads(result)
        self.slots = timetables.by_slot(result.timetables) if result.timetables else None
        self.timetabler = timetables.Timetabler(result.timetables) if result.timetables else None
        self.students = tables.students(result)
        self.schools = tables.schools(result)
        self.chart = charts.choices_received([result])
        self.pairs_by_school = tables.pairs_by_school(result)
        self.held_back = tables.held_back_verdict(result)
        self.pair_rows = frames.pair_rows(result)
        most_listed = 0 if result.privacy else MOST_PAIRS_LISTED
        self.grouped = self.pair_rows.height > most_listed
        listed = self.pair_rows
        if self.grouped:
            listed = listed.head(0)
        self.pairs = tables.pairs(result, listed)
        self.drawing = lay_out(matching_graph(result, View()), SCREEN_WIDTH)
        self.student_columns = student_columns(run.market)
        self.school_columns = school_columns(run.market)
        accounts(result, 0)  # fills its caches
