"""Users' .py files on the command line, in presets and in the library."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from zoomstudio import zoom
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.methods.registry import named_by_user
from zoomstudio.experiments.samples import photograph
from zoomstudio.files.settings.snippets import as_command

PHOTO = photograph("astronaut")[60:92, 170:210]
TENT = """import pathlib, zoomstudio
pathlib.Path("it ran").touch()

@zoomstudio.kernel(radius=2, ranges={"Width": (1, 2)})
def tent(x, Width=2.0):
    return (1 - abs(x) / Width).clip(0)
"""


@pytest.fixture(autouse=True)
def files(cli):
    Image.fromarray(PHOTO).save("in.png")
    Path("Mine.py").write_text(TENT)


@pytest.mark.parametrize("name", ["Mine.py", "Mine.py:tent"])
def test_a_file_is_a_method_whose_parameters_are_set_by_name(cli, name):
    assert cli("zoom", "in.png", "-o", "out/", "--name", "{method}", "-m", name, "--set", "width=1")[0] == 0
    for result in (Image.open("out/tent.png"), zoom(PHOTO, 2, name, width=1)):
        np.testing.assert_array_equal(result, zoom(PHOTO, 2, "linear"))
    assert "--set width=" in cli("methods", name)[1]
    assert name in cli("bench", "out", "-m", f"cubic,{name}", "--set", "width=1.5")[1]


def test_the_copied_command_gives_the_same_pixels(cli):
    command = as_command(Recipe(named_by_user("Mine.py"), {"width": 1.3}), "in.png", "out.png", "POSIX")
    assert cli(*shlex.split(command)[1:])[0] == 0
    np.testing.assert_array_equal(Image.open("out.png"), zoom(PHOTO, 2, "Mine.py", width=1.3))


def test_a_preset_never_runs_a_file_but_may_tune_one_that_is_named(cli):
    Path("theirs.toml").write_text('version = 2\nmethod = "Mine.py"\n[parameters]\nwidth = 1')
    for command in (("zoom", "in.png", "-o", "out.png"), ("bench", ".")):
        status, _, errors = cli(*command, "--preset", "theirs.toml")
        assert (status, "is a program" in errors, Path("it ran").exists()) == (2, True, False)
    assert cli("zoom", "in.png", "-o", "out.png", "--preset", "theirs.toml", "-m", "Mine.py:tent")[0] == 0
    np.testing.assert_array_equal(Image.open("out.png"), zoom(PHOTO, 2, "linear"))


def test_a_file_runs_again_only_once_it_has_changed():
    wide = zoom(PHOTO, 2, "Mine.py")
    Path("it ran").unlink()
    np.testing.assert_array_equal(zoom(PHOTO, 2, Path("Mine.py")), wide)
    assert not Path("it ran").exists()
    Path("Mine.py").write_text(TENT.replace("2.0", "1.0"))
    np.testing.assert_array_equal(zoom(PHOTO, 2, "Mine.py"), zoom(PHOTO, 2, "linear"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_editors_on_windows_save_it(encoding):
    Path("Mine.py").write_text(TENT + "# ×2", encoding, newline="\r\n")
    np.testing.assert_array_equal(zoom(PHOTO, 2, "Mine.py", width=1), zoom(PHOTO, 2, "linear"))


@pytest.mark.parametrize(
    ("source", "name", "cause"),
    [
        (TENT + "def (", "Mine.py", "Mine.py, line 7: SyntaxError"),
        ("\nimport no_such_module", "Mine.py", "Mine.py, line 2: ModuleNotFoundError"),
        (TENT.replace("(1, 2)", "(0, 1)"), "Mine.py", "Mine.py, line 4: the range of Width"),
        (TENT.replace(".clip(0)", ".clop(0)"), "Mine.py", "Mine.py, line 6: AttributeError"),
        ("", "Mine.py", "Mine.py has no method"),
        (TENT + "other = tent", "Mine.py", "several methods: choose from Mine.py:tent, Mine.py:other"),
        (TENT, "Mine.py:bell", "no method bell"),
        (TENT, "gone.py", "gone.py: No such file"),
    ],
)
def test_what_is_wrong_is_one_line_and_no_file_is_left(cli, source, name, cause):
    Path("Mine.py").write_text(source)
    status, _, errors = cli("zoom", "in.png", "-o", "out.png", "-m", name)
    assert (status > 0, cause in errors, errors.count("\n"), list(Path().glob("*out*"))) == (True, True, 1, []), errors


def test_bench_scores_the_others_when_one_method_fails_and_names_one_that_refuses_a_value(cli):
    Path("broken.py").write_text(TENT.replace("/ Width", "/ widht"))
    status, table, errors = cli("bench", ".", "-m", "broken.py,cubic,Mine.py")
    assert (status, errors.count("broken.py is left out"), "broken" in table) == (1, 1, False)
    assert {"cubic", "Mine.py"} <= set(table.split())
    assert "Mine.py: width must be" in cli("bench", ".", "-m", "cubic,Mine.py", "--set", "width=3")[2]
