"""What the window writes is either complete or leaves the old file, whatever the disk is like."""

import os
from pathlib import Path

import pytest


def too_small(size):
    return (0, size // 2, size - 1)


def check_export(app, action, path, room_for):
    app.do(action, path)
    size = path.stat().st_size
    path.write_text("old")
    for room in too_small(size):
        with room_for(room):
            app.do(action, path)
        kind, text = app.notices[-1]
        assert (kind, path.name in text) == ("error", True)
        assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])
    path.unlink()


def test_figures_and_animations(app, tmp_path, room_for):
    app.use("edge-forming")
    app.studio.tune({"iterations": 1})
    app.settle()
    for action, name in (("figure", "figure.pdf"), ("figure", "figure.png"), ("animation", "steps.gif")):
        check_export(app, action, tmp_path / name, room_for)


def test_the_plots_of_the_lab(app, tmp_path, room_for):
    app.do("lab")
    for name in ("plot.csv", "plot.png", "plot.svg"):
        check_export(app, "save", tmp_path / name, room_for)


def test_settings(app, room_for):
    folder, preferences = Path(os.environ["ZOOMSTUDIO_CONFIG"]), app.window.preferences
    preferences.set(theme="light", folder="a long name " * 50)
    old = (folder / "window.ini").read_bytes()
    files = set(folder.iterdir())  # the work may have been written down by now
    for room in too_small(len(old)):
        with room_for(room):
            preferences.set(theme="system")
        assert (set(folder.iterdir()), (folder / "window.ini").read_bytes()) == (files, old)
    preferences.set(layout="wipe")
    assert b"theme=system" in (folder / "window.ini").read_bytes()


@pytest.mark.posix("the user database")
def test_a_user_without_a_home_has_the_window_and_the_built_in_presets(app, cli, monkeypatch):
    def unknown_user(uid):
        raise KeyError(uid)

    app.close()
    for name in ("ZOOMSTUDIO_CONFIG", "XDG_CONFIG_HOME", "HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pwd.getpwuid", unknown_user)
    app.start()
    app.window.presets.rebuild()
    app.do("dark")
    app.do("save", Path("a.png"))
    assert cli("zoom", "a.png", "-o", "b.png", "--preset", "mitchell-netravali")[0] == 0
    assert sorted(path.name for path in Path().iterdir()) == ["a.png", "b.png"]
