"""What someone meets who goes from one walk-through to the next."""


def test_a_study_does_not_inherit_the_last_ones_mechanism(ui):
    ui.sample("department")
    assert ui.window.run_panel.card.name == "min-rank"
    ui.menu("A small town")
    assert ui.window.run_panel.card.name == "student-da"
