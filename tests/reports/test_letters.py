"""A letter that can be sent as it is: its reason, its addressee, and what it keeps back about other children."""

import datetime
from pathlib import Path

import pytest

import privmatch_desktop as pm
from privmatch_desktop.report.family.letters import Letters
from privmatch_desktop.result.run import result_of

ORDER = [
    {"yes": "on_time", "name": "On time"},
    {"first_of": [{"yes": "cared", "name": "Looked after"}, {"yes": "sibling", "name": "Sibling"}]},
    {"nearest": {"x": "x", "y": "y", "unit": "m"}},
]


def applying(seats, students, order=ORDER, **rules):
    """Everyone lists Hill and then Lake. Each student is her distance from Hill and the columns that say yes."""
    size = len(students)
    details = {name: ["yes" if name in own else "no" for _, *own in students] for name in ("cared", "sibling")}
    details |= {"on_time": ["no" if "late" in own else "yes" for own in students]}
    details |= {"x": [str(own[0]) for own in students], "y": ["0"] * size, "name": [f"Pupil {i}" for i in range(size)]}
    details |= {"home": ["h", "h", *map(str, range(2, size))], "carer": ["Carer A", "Carer A", *[""] * (size - 2)]}
    return pm.Market(
        [f"s{i}" for i in range(size)],
        ["Hill", "Lake"],
        capacity=[seats, 99],
        starts=range(0, 2 * size + 1, 2),
        school=[0, 1] * size,
        student_details=details,
        school_details={"x": ["0", "5000"], "y": ["0", "0"]},
        rules=pm.Rules(order=order, **rules),
    )


def written(market_or_run, **office):
    run = market_or_run if isinstance(market_or_run, pm.Run) else pm.run(market_or_run, "student-da", seed=1)
    letters = Letters(result_of(run), pm.Office(**office))
    return ["\n".join(text for _, text in letter.paragraphs) for letter in letters], letters.readers.warnings()


def last(market, **office):
    return written(market, **office)[0][-1]


def test_it_names_the_one_step_that_decided():
    late = last(applying(5, [(900,)] * 5 + [(70, "late", "cared")]))
    assert "The criterion 'On time' decided" in late
    assert not any(word in late for word in ("Looked after", "70", "istance", "lottery"))
    far = last(applying(1, [(1609.344,), (3218.688,)], distance_unit="mi"))
    assert "lives 1 mile away. Your home is 2 miles away" in far
    assert not any(word in far for word in ("On time", "criteri", "lottery"))
    assert "lives 800.4 metres away. Your home is 800.5 metres" in last(applying(1, [(800.41,), (800.49,)]))


def test_a_criterion_that_few_share_is_not_named():
    def letter(cared, **office):
        return last(applying(cared, [(300, "cared")] * cared + [(900, "sibling")]), **office)

    assert "Looked after" not in letter(4)
    assert "Yours is under the later criterion 'Sibling'" in letter(4)
    assert "under the criterion 'Looked after'" in letter(5)
    assert "under the criterion 'Looked after'" in letter(1, describe_others="always")
    assert "Looked after" not in letter(5, describe_others="never")
    alone = [{"yes": "cared", "name": "Looked after"}]
    assert "Looked after" not in last(applying(1, [(300, "cared"), (900,)], alone))


def test_the_office_may_leave_out_the_last_students_figures():
    market = applying(1, [(321,), (900,)])
    assert ("321" in last(market), "321" in last(market, describe_others="never")) == (True, False)
    assert "Your home is 900 metres away" in last(market, describe_others="never")


def test_it_greets_the_addressee_and_says_by_when_and_how_to_appeal():
    market, day = applying(1, [(1,), (2,), (3,)]), datetime.date(2099, 4, 30)
    (first, _, third), warnings = written(market, addressee_column="Carer", reply_by=day, appeal="Write to the clerk.")
    assert ("Dear Carer A," in first, "Dear parent or guardian of Pupil 2," in third, warnings) == (True, True, [])
    assert all("your reply by 30 April 2099." in text and "Write to the clerk." in text for text in (first, third))
    assert "Dear Pupil 2,\nWe are pleased to offer you a place" in last(market, writes_to="student")
    assert "April 30, 2099" in last(market, reply_by=day, paper="Letter")
    assert "has passed" in written(market, reply_by=datetime.date(2001, 1, 1))[1][0]


def test_twins_share_a_letter_if_it_would_be_addressed_alike():
    market = applying(1, [(1,), (2,), (3,)], family="home")
    (twins, other), _ = written(market, one_letter_for_twins=True)
    assert "guardian of Pupil 0 and Pupil 1," in twins
    assert ("Pupil 0 a place at Hill" in twins, "Pupil 1 a place at Lake" in twins) == (True, True)
    assert ("Pupil 2" in twins, "Pupil 1" in other) == (False, False)
    assert len(written(market, one_letter_for_twins=True, addressee_column="x")[0]) == 3
    with pytest.raises(pm.InputError, match="needs the rule that says who they are"):
        written(applying(1, [(1,), (2,)]), one_letter_for_twins=True)


def test_a_later_rounds_letter_starts_with_what_changed():
    study = pm.Study(applying(1, [(1,), (2,), (3,)])).run("student-da").make_offers().withdraw("s0").next_round()
    moved, stayed = (text.partition(",\nThe place ")[2] for text in written(study.offers)[0])
    assert moved.startswith("has changed since the last round. The new one replaces the place at Lake. We are")
    assert stayed.startswith("has not changed since the last round. Pupil 2 keeps the place at Lake.")


def test_a_private_runs_letter_names_the_step_at_which_she_fell_under_the_cutoff():
    order = [{"yes": "on_time", "name": "On time"}, {"nearest": {"x": "x", "y": "y", "unit": "m"}, "range": "0:400:1"}]
    market = applying(150, [(i,) for i in range(300)] + [(5, "late")], order)
    run = pm.run(market, "private-cutoff-search", {"epsilon": 20}, seed=1)
    *_, far, late = written(run)[0]
    assert "Distance decided" in far and "Your home is 299 metres away" in far
    reach = int(far.partition("The published cutoff is ")[2].split()[0])
    assert reach - 1 <= max(i for i in range(300) if run.matching.school[i] == 0) <= reach
    assert "The criterion 'On time' decided" in late


def test_the_rewordings_of_format_version_1_are_carried_over_or_named():
    office = pm.Office.load(Path(__file__).parents[1] / "fixtures" / "office-v1-reworded.toml")
    gone = "The last seat went to a student under 'Sibling', {1} away."
    assert office.wording[gone] == "El último vive a {1}."
    market = pm.Market(["a", "b"], ["Hill"], capacity=[1], starts=[0, 1, 2], school=[0, 0], score=[9, 7])
    (_, refused), warnings = written(market.replace(priority="score"), wording=office.wording)
    assert "Estimada familia de b:" in refused
    assert "No alcanzó el corte. Su puntaje es 7, y el corte es 9." in refused
    assert any(gone in warning and "kept but not used" in warning for warning in warnings)
