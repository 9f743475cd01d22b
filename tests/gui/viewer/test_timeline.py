import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPoint, Qt

from zoomstudio import steps
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments.samples import disk
from zoomstudio.gui.work import live_preview
from zoomstudio.gui.work.pane_render import Render

STEPS = [frame.pixels for frame in Job(disk(), 8, "edge-forming").frames()]


@pytest.fixture
def timeline(app):
    app.window.timeline.set_wanted(True)
    app.settle()
    return app.window.timeline


def click_step(user, timeline, step):
    user.click(timeline.slider, QPoint(round(timeline.slider.x_of(step)), 12))


def test_a_click_on_the_track_goes_there_and_plot_and_captions_count_alike(app, user, timeline):
    height = user.canvas.height()
    for step, label in (7, "stage 2 of 3, iteration 3"), (1, "stage 1 of 3, iteration 1"):
        click_step(user, timeline, step)
        np.testing.assert_array_equal(app.pixels(), STEPS[step])
        assert (timeline.count.text(), timeline.words.text()) == (f"Step {step} of 11", label)
        assert user.reads()[-1] == f"Step {step} of 11: {label} · not the finished result"
        assert timeline.slider.shots[timeline.slider.value()].label == label
    assert (user.canvas.height(), user.canvas.hasFocus()) == (height, True)


def test_keys_step_and_an_earlier_step_is_never_hidden(app, user, timeline):
    timeline.set_wanted(False)
    user.press(Qt.Key.Key_Comma)
    assert timeline.isVisible()
    np.testing.assert_array_equal(app.pixels(), STEPS[10])
    timeline.slider.setFocus()
    user.press(Qt.Key.Key_Home)
    np.testing.assert_array_equal(app.pixels(), STEPS[0])
    user.click(timeline.to_end)
    np.testing.assert_array_equal(app.pixels(), STEPS[11])
    assert timeline.isHidden()


def test_on_an_earlier_step_it_says_so_and_stops_there(app, user, timeline, tmp_path):
    assert timeline.stop.isHidden()
    click_step(user, timeline, 5)
    assert "not the finished result" in user.reads()[0]
    assert app.studio.stepping.shown.number == 5
    user.click(timeline.stop)
    assert (app.studio.stepping.shown, timeline.count.text()) == (None, "Stopped at step 5")
    app.do("save", tmp_path / "out.png")
    np.testing.assert_array_equal(Image.open(tmp_path / "out.png"), STEPS[5])
    user.click(timeline.to_end)
    np.testing.assert_array_equal(app.pixels(), STEPS[11])


def test_playing_shows_every_step_also_when_asked_before_they_exist(app, user, timeline, monkeypatch):
    for name in ("_START_MS", "_LONGEST_STEP_MS", "_SHORTEST_STEP_MS"):
        monkeypatch.setattr(live_preview, name, 5)
    app.studio.open_sample("disk")
    preview, seen = app.comparison.active, []
    preview.changed.connect(lambda: preview.layer and seen.append(preview.layer.pixels))
    preview.play()
    app.until(lambda: not preview.is_playing)
    shown = list({id(pixels): pixels for pixels in seen}.values())
    np.testing.assert_array_equal(shown, STEPS)
    assert (preview.position, app.studio.stepping.shown) == (None, None)


def test_pausing_rests_on_the_step_and_zooming_keeps_it(app, user, timeline, endless_replay):
    user.press(Qt.Key.Key_P)
    assert (app.comparison.active.is_playing, app.studio.stepping.shown) == (True, None)
    user.click(timeline.play)
    step = app.studio.stepping.shown.number
    app.do("closer")
    np.testing.assert_array_equal(app.pixels(), STEPS[step])


def test_a_method_without_steps_has_no_timeline(app, timeline):
    assert timeline.isVisible()
    for method in ("cubic", "regularized"):
        app.use(method)
        assert timeline.isHidden()


def test_of_a_long_run_the_caption_names_the_step_that_is_seen(app, user, timeline, monkeypatch):
    monkeypatch.setattr(live_preview, "_TIMELINE_BYTES", 8 * STEPS[0].nbytes)
    app.studio.open_sample("disk")
    app.settle()
    visited = []
    while app.comparison.active.index:
        user.press(Qt.Key.Key_Comma)
        visited.append(timeline.slider.value())
        np.testing.assert_array_equal(app.pixels(), STEPS[visited[-1]])
    assert 1 < len(visited) < 11
    click_step(user, timeline, 1)
    np.testing.assert_array_equal(app.pixels(), STEPS[timeline.slider.value()])


@pytest.mark.parametrize("changes", [{"iterations": 2}, {"last_step": 2}, {"last_step": 0}])
def test_after_a_change_the_opening_steps_come_last_and_are_all_there(app, photo, changes):
    app.use("edge-fit")
    preview, lacking = app.comparison.active, []
    preview.changed.connect(lambda: lacking.append(bool(preview.shots) and preview.shots[0].layer is None))
    app.studio.tune({"restore": 1.0, "restore_blur": 0.5, **changes})
    app.settle()
    wanted = list(steps(photo, 2, restore=1.0, restore_blur=0.5, **changes))
    np.testing.assert_array_equal([shot.layer.pixels for shot in preview.shots], wanted)
    np.testing.assert_array_equal(preview.summary.layer.pixels, wanted[-1])
    assert any(lacking)


def frames_shown_for(app, changes):
    """All changes are made before the first has a frame."""
    preview, seen = app.comparison.active, []
    preview.changed.connect(lambda: seen.append(preview.layer.pixels))
    for change in changes:
        app.studio.tune(change)
    app.settle()
    return seen


def test_a_moving_slider_lets_each_run_show_a_frame_and_ends_on_its_last_value(app):
    app.comparison.active._first_frame.setInterval(10**8)
    seen = frames_shown_for(app, [{"q": q} for q in (1.1, 1.3, 1.8)])
    first, passed, last = (list(steps(disk(), 8, "edge-forming", q=q))[1:] for q in (1.1, 1.3, 1.8))
    assert any(np.array_equal(shown, step) for shown in seen for step in first)
    assert not any(np.array_equal(shown, step) for shown in seen for step in passed)
    np.testing.assert_array_equal(app.pixels(), last[-1])


def test_a_run_without_a_frame_does_not_keep_a_newer_setting_waiting(app, monkeypatch):
    run = Render.run

    def hang_at_one_value(render, precompiler, display, request):
        if render.recipe.settings.get("q") == 1.1:
            request.stop.wait()
        yield from run(render, precompiler, display, request)

    monkeypatch.setattr(Render, "run", hang_at_one_value)
    frames_shown_for(app, [{"q": 1.1}, {"q": 1.8}])
    np.testing.assert_array_equal(app.pixels(), list(steps(disk(), 8, "edge-forming", q=1.8))[-1])
