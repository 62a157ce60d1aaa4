import gc
import multiprocessing
import threading

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication

from driver import Driver
from privmatch_desktop.ui import app
from privmatch_desktop.ui.window import MainWindow
from privmatch_mechanisms.min_rank import worker


@pytest.fixture
def open_window(qtbot, qapp, caplog):
    """Fails the test on a leaked thread or process, a fault in a job, or a message that nobody read."""
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    app.prepare(qapp)
    before, drivers = set(threading.enumerate()), []

    def start():
        drivers.append(Driver(qtbot, MainWindow()))
        return drivers[-1]

    yield start
    for driver in drivers:
        driver.wait()
        unread, driver.window.session.unsaved = driver.messages(), False
        driver.window.close()
        driver.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        assert not unread
    gc.enable()  # a window collects by its own timer
    worker.dismiss()  # it would stay for a next run
    assert {thread for thread in threading.enumerate() if not isinstance(thread, threading._DummyThread)} <= before
    assert not multiprocessing.active_children()
    assert not caplog.get_records("call")


@pytest.fixture
def ui(open_window):
    return open_window()
