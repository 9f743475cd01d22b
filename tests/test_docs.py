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
from zoomstudio.experiments.samples import photograph
from zoomstudio.files.settings.presets import read_preset

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        block for page in PAGES for block in re.findall(f"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    ]


COMMANDS = [
    line for block in blocks("sh") for line in block.splitlines() if re.match("zoomstudio (zoom|methods|bench)", line)
]


@pytest.mark.parametrize("command", COMMANDS)
def test_commands_run(cli, command):
    Path("photos").mkdir()
    for name in ("photo.jpg", "scan.png", "photos/a.png"):
        Image.fromarray(photograph("astronaut")[90:130, 200:250]).save(name)
    tifffile.imwrite("stack.tif", np.zeros((3, 8, 8), np.uint16), imagej=True)
    if ".onnx" in command:
        write_onnx(Path("model.onnx"))
    Path("mine.py").write_text("import zoomstudio\nmine = zoomstudio.kernel(1)(lambda x, a=0.0: 1 - abs(x))")
    status, _, errors = cli(*shlex.split(command, comments=True)[1:])
    assert (status, errors) == (0, "")


def test_library_examples_run():
    results = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest("\n".join(blocks("pycon")), {}, "docs", None, 0)
    )
    assert (results.failed, results.attempted > 8, len(COMMANDS) > 8) == (0, True, True)


def test_the_example_preset_loads(tmp_path):
    (example,) = blocks("toml")
    (tmp_path / "example.toml").write_text(example, encoding="utf-8")
    assert read_preset(tmp_path / "example.toml").recipe.changed == {"q": 1.7, "iterations": 5}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_parameter_page_is_current():
    assert parameters.PAGE.read_text("utf-8") == parameters.page(), "run scripts/parameters.py"
