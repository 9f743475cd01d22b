import subprocess
import sys

import pytest

from zoomstudio.engine.jobs.recipe import Crop, Recipe, Target
from zoomstudio.files.settings.snippets import as_command, as_python


@pytest.mark.parametrize(
    ("name", "powershell", "cmd"),
    [
        (r"C:\scans\a-1.png", r"C:\scans\a-1.png", r"C:\scans\a-1.png"),
        ("R&D.png", "'R&D.png'", '"R&D.png"'),
        ("a(1);$x.png", "'a(1);$x.png'", '"a(1);$x.png"'),
        ("it's Jo’s.png", "'it''s Jo’’s.png'", '"it\'s Jo’s.png"'),
        (r"a\%PATH%!.png", r"'a\%PATH%!.png'", r'"a\\"^%"PATH"^%^!".png"'),
        ("-v.png", "./-v.png", "./-v.png"),
    ],
)
def test_a_name_stays_one_word_on_windows(name, powershell, cmd):
    recipe = Recipe("cubic", target=Target((2, 3)))
    line = "zoomstudio zoom {} -o o.png --method cubic --factor {}"
    assert as_command(recipe, name, "o.png", "PowerShell") == line.format(powershell, "'2,3'")
    assert as_command(recipe, name, "o.png", "cmd") == line.format(cmd, '"2,3"')


def test_both_have_the_crop():
    recipe = Recipe(target=Target(width=60), crop=Crop(1, 2, 30, 40))
    assert as_command(recipe, "a.png", "b.png", "POSIX").endswith(" --crop 1,2,30,40")
    assert "zoom(image[2:42, 1:31], size=(80, 60)" in as_python(recipe, (99, 99))


@pytest.mark.skipif(sys.platform == "win32", reason="needs sh")
@pytest.mark.parametrize("name", ["R&D.png", "a(1);$x `b`*.png", 'it\'s "so".png', "~"])
def test_a_name_stays_one_word_in_sh(name):
    script = 'zoomstudio() { printf %s "$2"; }; ' + as_command(Recipe(), name, "o.png", "POSIX")
    assert subprocess.run(["sh", "-c", script], capture_output=True, text=True, check=True).stdout == name
