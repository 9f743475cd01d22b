"""Users' networks in the commands and in presets."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.tiny_networks import expected, write_ncnn, write_onnx
from zoomstudio import zoom
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.networks import process
from zoomstudio.experiments.samples import photograph
from zoomstudio.files.settings.presets import write_preset

IMAGE = photograph("astronaut")[60:108, 180:244]


@pytest.fixture(autouse=True)
def pictures(tmp_path):
    (tmp_path / "in").mkdir()
    for name in "ab":
        Image.fromarray(IMAGE).save(tmp_path / "in" / f"{name}.png")
    yield
    process.stop_all()


def read(name):
    with Image.open(name) as image:
        return np.asarray(image)


@pytest.mark.parametrize(("name", "write"), [("My Net.ONNX", write_onnx), ("Net.param", write_ncnn)])
def test_a_batch_runs_the_network_and_is_named_after_it(cli, name, write):
    write(Path(name))
    status, said, _ = cli("zoom", "in", "-o", "out", "-m", name, "--hold", 0, "--name", "{name}-{method}", "-v")
    assert status == 0
    assert said.count("contains detail that the network invented") == 2
    assert np.abs(read(f"out/b-{Path(name).stem}.png") - 255 * expected(IMAGE / 255)).max() < 1


def test_the_command_gives_the_librarys_pixels(cli):
    model = write_onnx(Path("net.onnx"))
    assert cli("zoom", "in/a.png", "-o", "a.png", "-m", model, "-f", 3)[0] == 0
    assert np.array_equal(read("a.png"), zoom(IMAGE, 3, model))


@pytest.mark.parametrize(
    ("name", "status", "words"), [("cut.onnx", 1, "cut short"), ("gone.onnx", 2, "not there"), ("x.pth", 2, "convert")]
)
def test_a_bad_network_is_reported_once_for_a_whole_batch(cli, name, status, words):
    Path("cut.onnx").write_bytes(write_onnx(Path("net.onnx")).read_bytes()[:-200])
    found, said, errors = cli("zoom", "in", "-o", "out", "-m", name)
    assert (found, said, errors.count("\n")) == (status, "", 1)
    assert name in errors
    assert words in errors
    assert not Path("out").exists()


def test_a_preset_moves_with_the_network_beside_it_and_says_when_that_has_gone(cli):
    Path("Kit/Models").mkdir(parents=True)
    model = write_onnx(Path("Kit/Models/Net.onnx"))
    write_preset(Path("Kit/mine.toml"), "Mine", Recipe(str(model), {"hold": 0}))
    shutil.move("Kit", "Moved")
    assert cli("zoom", "in/a.png", "-o", "a.png", "--preset", "Moved/mine.toml")[0] == 0
    assert np.abs(read("a.png") - 255 * expected(IMAGE / 255)).max() < 1

    process.stop_all()
    Path("Moved/Models/Net.onnx").unlink()
    status, _, errors = cli("zoom", "in/a.png", "-o", "b.png", "--preset", "Moved/mine.toml")
    assert status == 2
    assert all(words in errors for words in ("mine.toml", "Net.onnx is not there"))
    assert cli("zoom", "in/a.png", "-o", "b.png", "--preset", "Moved/mine.toml", "--method", "cubic")[0] == 0


def test_bench_scores_a_network_beside_a_method(cli):
    write_onnx(Path("Net.onnx"))
    scores = {}
    for hold in (0, 1):
        assert cli("bench", "in", "-m", "Cubic,Net.onnx", "--hold", hold, "--json", f"{hold}.json")[0] == 0
        scores[hold] = {row["method"]: row["psnr"] for row in json.loads(Path(f"{hold}.json").read_text())}
    assert scores[0]["Net.onnx"] < scores[0]["cubic"] < scores[1]["Net.onnx"]
