"""Run a sample in the real window of an installed PrivMatch. Arguments: the mechanisms to run."""

import sys

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import privmatch_desktop
from privmatch_desktop.ui import app

if __name__ == "__main__":
    assert "site-packages" in privmatch_desktop.__file__, privmatch_desktop.__file__
    qt = QApplication([])
    app.prepare(qt)
    window = app.start([], None, 1, "lottery")

    def settle():
        QTest.qWait(50)
        while not window.session.jobs.idle:
            QTest.qWait(50)

    window.welcome.samples["town"].click()
    settle()
    for mechanism in sys.argv[1:]:
        window.run_panel.choose(mechanism)
        settle()
        window.run_panel.run_button.click()
        window.tabs.setCurrentWidget(window.graph)
        settle()
        assert window.session.run.mechanism == mechanism
        assert len(window.graph.canvas.nodes) == 28
        print(f"On {qt.platformName()}, the window ran {mechanism}: {window.session.shown.headline}")
    window.session.close()
