"""What stays on display when a setting changes, or is mistyped."""

import numpy as np
import pytest

pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)
pytest.importorskip("pytestqt")

from overlaps import overlaps
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from triqs_anacont._app.gui.tabs import TABS

pytestmark = pytest.mark.filterwarnings(
    "ignore::triqs_anacont.ContinuationWarning", "ignore:Enum value:DeprecationWarning:matplotlib"
)
QUICK = {"alpha": 10, "blur": 0, "error": 1e-3}


def limits(user):
    ax = user.window.view.figure.axes[0]
    return ax.get_xlim(), ax.get_ylim()


def drag_a_zoom(user):
    view = user.window.view
    canvas = view.figure.canvas
    canvas.draw()
    view.toolbar.zoom()
    centre = canvas.rect().center()
    user.qtbot.mousePress(canvas, Qt.MouseButton.LeftButton, pos=centre - QPoint(60, 60))
    user.qtbot.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=centre + QPoint(60, 60))
    return limits(user)


def test_a_change_keeps_the_zoom_and_shows_the_previous_curve(user, table):
    first = user.open(table, **QUICK)
    whole, zoomed = limits(user), drag_a_zoom(user)
    assert np.ptp(zoomed[0]) < np.ptp(whole[0]) / 2
    assert not user.previous
    for change in ({"alpha": 1000}, {"frequencies": 30}):
        second = user.set(**change)
        assert limits(user) == zoomed
        assert user.sees(second.spectrum)
        [faint] = user.previous
        np.testing.assert_array_equal(faint.get_ydata(), first.spectrum)
        first = second
    user.turn_to("Fit")
    user.turn_to("Spectrum")
    assert limits(user) == zoomed
    user.window.view.compare.setChecked(False)
    assert not user.previous
    user.window.view.toolbar.actions()[0].trigger()
    assert limits(user)[0] == (second.omega[0], second.omega[-1])
    user.set(window="-1 1")
    assert limits(user)[0] == (-1, 1), "automatic limits are no zoom"


def test_another_object_or_file_starts_afresh(user, objects_file, table):
    user.open(objects_file, "G_iw_scalar", **QUICK)
    for turn in (lambda: user.window.objects.setCurrentText("G_iw_1x1"), lambda: user.open(table, **QUICK)):
        user.set(alpha=100)
        drag_a_zoom(user)
        user.window.view.toolbar.zoom()
        assert user.previous
        turn()
        result = user.set(alpha=10)
        assert not user.previous
        assert limits(user)[0] == (result.omega[0], result.omega[-1])


@pytest.mark.parametrize(
    ("name", "text"),
    [("window", "3"), ("window", "3 -3"), ("model", "<b>x"), ("frequencies", "0"), ("bins", "absent"), ("beta", "x")],
)
def test_a_mistyped_field_is_marked_and_the_result_stays(user, table, name, text):
    result, form = user.open(table, **QUICK), user.window.form
    command = user.copy("Command")
    assert user.set(**{name: text}) is result
    assert user.sees(result.spectrum)
    assert user.copy("Command") == command
    assert "earlier settings" in user.window.status.text()
    assert list(form.marked) == [name]
    assert form.marked[name] in user.error
    assert form.editors[name].styleSheet()
    assert "<b>" not in form.editors[name].toolTip()
    user.set(**{name: ""})
    assert (user.error, form.marked, form.editors[name].styleSheet()) == ("", {}, "")


def test_scrolling_the_form_changes_no_choice(user):
    box, down = user.window.form.editors["method"], QPoint(0, -120)
    plain = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(box, QWheelEvent(QPoint(5, 5), QPoint(5, 5), down, down, *plain))
    assert box.currentText() == "maxent"


def test_a_window_may_be_written_in_many_ways(user, table):
    user.open(table, **QUICK)
    for low, text in enumerate(["-1,3", "-2, 3", "(-3, 3)", "\N{MINUS SIGN}4 3"], 1):
        assert list(user.set(window=text).omega[[0, -1]]) == [-low, 3]


@pytest.mark.slow
@pytest.mark.parametrize("path", ["Sigma_iw_blocks", "G_iw_k"])
def test_nothing_overlaps_in_a_small_window(user, objects_file, path, qtbot):
    user.window.resize(1000, 620)
    user.open(objects_file, path, frequencies=40, **QUICK)
    user.set(alpha=100)
    for tab in set(user.tabs) - {"DOS", "Bands"}:
        user.turn_to(tab)
        qtbot.wait(1)
        assert overlaps(user.window.view.figure) == [], tab
    assert user.window.size().toTuple() == (1000, 620)


def test_every_tab_that_applies_can_be_clicked(user, objects_file):
    user.open(objects_file, "G_iw_k", frequencies=20, **QUICK)
    bar = user.window.view.tabs
    assert user.tabs == ["Overview", "Spectrum", "Re and Im", "k map", "Fit", "Residuals", "Data"]
    assert all(bar.tabAt(bar.tabRect(index).center()) == index for index in map(TABS.index, user.tabs))
