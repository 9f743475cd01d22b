import numpy as np
import pytest

from zoomstudio import methods, zoom
from zoomstudio.engine.methods.declaration import GROUPS
from zoomstudio.experiments.samples import disk


def test_the_list_has_every_method_under_its_heading_and_the_presets_stand_beside_it(app):
    chooser, listed, heading = app.window.adjust.method, {}, None
    for row in range(chooser.count()):
        if chooser.itemData(row) is None:
            listed[heading := chooser.itemText(row)] = []
        else:
            listed[heading].append(chooser.itemText(row))
    assert list(listed) == [*GROUPS[:-2]]  # nothing of the user's was added
    assert listed["For drawings"] == ["Edge-forming"]
    assert sorted(title for group in GROUPS[:-2] for title in listed[group]) == sorted(m.title for m in methods())

    app.size.factor.setValue(2)
    menu = app.window.adjust.presets.menu()
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.text().startswith("Text")).trigger()
    app.settle()
    np.testing.assert_array_equal(app.pixels(), zoom(disk(), 2, "learned", sensor="box"))
    assert app.window.adjust.method_panel.description.text().startswith("Text and line art")


def test_stability_is_said_in_words_with_the_conditions_in_the_tooltip(app):
    note = app.window.adjust.method_panel.stability
    assert (app.rows["q"].caption.text(), note.text(), "0.398%" in note.toolTip()) == (
        "q, edge sharpening",
        "Stable",
        True,
    )
    app.studio.tune({"theta": 0.4, "iterations": 0})
    app.settle()
    assert (note.text(), note.toolTip().count("is broken")) == ("May diverge: raise θ", 2)


def test_the_lab_says_when_its_sliders_are_the_result_s(app):
    note = app.window.adjust.method_panel.shared
    app.use("edge-forming")
    assert not note.isVisible()
    app.do("lab")
    assert note.isVisible()
    app.use("cubic")
    assert not note.isVisible()


@pytest.mark.parametrize("settings", [{"theta": 0.0}, {"theta": 0.0, "dt": 0.2}])
def test_a_run_that_diverged_is_never_called_stable(app, settings):
    """With the second setting (3.18) holds."""
    note = app.window.adjust.method_panel.stability
    app.studio.tune(settings)
    app.settle()
    assert "Diverged" in app.comparison.sheets()[1].problem
    assert (note.text(), note.kind) == ("Diverged: raise θ", "error")
    app.press("1")
    app.use("edge-forming")
    assert note.text() == "Pane B diverged; this one holds"
    app.press("2")
    app.click(app.window.adjust.reset)
    app.settle()
    assert note.text() == "Stable"


def test_a_value_that_is_automatic_shows_no_number(app):
    app.use("edge-fit")
    app.window.adjust.more.unfold(True)
    entry, noise = app.window.adjust.options.rows["data_range"].entry, app.window.adjust.options.rows["noise"]
    assert (entry.currentText(), noise.box.isVisible()) == ("auto", False)
    entry.setFocus()
    app.press("Ctrl+A")
    app.write("4095")
    app.press("Return")
    assert (entry.currentText(), app.studio.recipe().changed) == ("4095", {"data_range": 4095})
    app.click(noise.flag)
    assert (noise.box.isVisible(), app.studio.recipe().changed["noise"]) == (True, 0)


def test_each_arrow_key_moves_a_whole_number_by_one(app):
    app.rows["iterations"].slider.setFocus()
    values = []
    for key in ("Right", "Right", "Left", "Left", "Left", "Left", "Left"):
        app.press(key)
        values.append(app.studio.settings("edge-forming")["iterations"])
    assert values == [4, 5, 4, 3, 2, 1, 0]


def test_the_reset_takes_the_options_too_and_leaves_restoring(app):
    app.studio.tune({"restore_noise": 5, "deblur": 1})
    app.click(app.window.adjust.reset)
    assert app.studio.recipe().changed == {"restore_noise": 5}


def test_the_list_stays_in_its_place_whichever_pane_is_adjusted(app):
    chooser, places = app.window.adjust.method, set()
    for pane in (1, 0):
        app.studio.show(active=pane)
        app.settle()
        places.add(chooser.mapToGlobal(chooser.rect().center()).y())
    assert (len(places), app.window.adjust.promote.isVisible()) == (1, True)
