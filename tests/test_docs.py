"""The manual's examples run, its links lead somewhere, and its generated page is current."""

import doctest
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from scripts import parameters
from tests.tiny_networks import write_onnx
from zoomstudio.experiments.samples import burst, photograph
from zoomstudio.files.settings.presets import read_preset
from zoomstudio.gui.lessons.files import parse_lesson
from zoomstudio.gui.lessons.keys import KEYS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(language):
    return [
        block for page in PAGES for block in re.findall(f"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    ]


COMMANDS = [
    line
    for block in blocks("sh")
    for line in block.splitlines()
    if re.match("zoomstudio (zoom|fuse|lesson|methods|bench)", line)
]


@pytest.mark.parametrize("command", COMMANDS)
def test_commands_run(cli, command):
    Path("photos").mkdir()
    for name in ("photo.jpg", "scan.png", "photos/a.png"):
        Image.fromarray(photograph("astronaut")[90:130, 200:250]).save(name)
    calibration = {"axes": "ZYX", "unit": "um", "spacing": 2}
    tifffile.imwrite("stack.tif", np.zeros((3, 8, 8), np.uint16), imagej=True, resolution=(1, 1), metadata=calibration)
    if " burst " in command:
        Path("burst").mkdir()
        for number, frame in enumerate(burst(3)):
            Image.fromarray(frame).save(f"burst/{number}.png")
    if ".onnx" in command:
        write_onnx(Path("model.onnx"))
    Path("mine.py").write_text("import zoomstudio\nmine = zoomstudio.kernel(1)(lambda x, a=0.0: 1 - abs(x))")
    status, _, errors = cli(*shlex.split(command.replace("3000", "300"), comments=True)[1:])
    assert (status, errors) == (0, "")


def test_library_examples_run():
    results = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest("\n".join(blocks("pycon")), {}, "docs", None, 0)
    )
    assert (results.failed, results.attempted > 8, len(COMMANDS) > 8) == (0, True, True)


def test_the_example_preset_loads(tmp_path):
    (example,) = [block for block in blocks("toml") if "[[step]]" not in block]
    (tmp_path / "example.toml").write_text(example, encoding="utf-8")
    assert read_preset(tmp_path / "example.toml").recipe.changed == {"q": 1.7, "iterations": 5}


def test_the_example_lesson_loads_and_its_page_has_every_key(tmp_path):
    (example,) = [block for block in blocks("toml") if "[[step]]" in block]
    (tmp_path / "lesson.toml").write_text(example, encoding="utf-8")
    Image.fromarray(photograph("astronaut")[:40, :40]).save(tmp_path / "photo.jpg")
    assert [step["show"] for step in parse_lesson(tmp_path / "lesson.toml").steps] == ["picture", "spectrum"]
    page = (ROOT / "docs" / "lessons.md").read_text("utf-8")
    assert [key for key in KEYS if f"`{key}`" not in page] == []


def anchors(page):
    headings = re.findall("^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_parameter_page_is_current():
    assert parameters.PAGE.read_text("utf-8") == parameters.page(), "run scripts/parameters.py"
