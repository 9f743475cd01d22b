import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from zoomstudio import methods, zoom, zoom_volume
from zoomstudio.experiments.samples import photograph

PHOTO = photograph("astronaut")[60:156, 170:266]


@pytest.fixture(autouse=True)
def photo(cli):
    Image.fromarray(PHOTO).save("in.png")


@pytest.mark.parametrize("method", [method.name for method in methods()])
def test_same_pixels_as_the_library(enlarge, method):
    enlarge("in.png", "out.png", factor="3/2", method=method)
    np.testing.assert_array_equal(Image.open("out.png"), zoom(PHOTO, 1.5, method))


@pytest.mark.parametrize(("flags", "method"), [([], "edge-fit"), (["-m", "edge-forming"], "edge-forming")])
def test_a_volume_has_the_pixels_of_the_library_with_the_same_method(cli, flags, method):
    volume = np.stack([PHOTO[top : top + 24, :24, 1] for top in range(5)])
    np.save("in.npy", volume)
    assert cli("zoom", "in.npy", "-o", "out.npy", "--volume", *flags)[0] == 0
    np.testing.assert_array_equal(np.load("out.npy"), zoom_volume(volume, 2, method))


@pytest.mark.parametrize(
    ("flags", "size"),
    [("--size 30x20", (30, 20)), ("--height 48", (48, 48)), ("-f 1,2", (192, 96)), ("", (192, 192))],
)
def test_targets(cli, flags, size):
    assert cli("zoom", "in.png", "-o", "out.png", *flags.split()) == (0, "", "")
    assert Image.open("out.png").size == size


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-m edge-forming --q 9", "q must be a number from 0 to 4"),
        ("-m edge-forming --q many", "not 'many'"),
        ("-m cubic --q 1", "unknown cubic parameter 'q'"),
        ("-m cubik", "did you mean 'cubic'"),
        ("--factor -2", "positive"),
        ("--factor nan", "not a number"),
        ("--factor 2,2,2", "2 of them"),
        ("--size 100", "WIDTHxHEIGHT"),
        ("--factor 2 --size 4x4", "not allowed"),
        ("--crop 1,2,3", "X,Y,WIDTH,HEIGHT"),
        ("--crop 1,2,0,4", "crop"),
        ("--print 30x20", "with its unit"),
        ("--print A4 --factor 2", "not allowed"),
        ("--print A4 --keep-dpi", "does not go with"),
        ("--print A4 --dpi nan", "dpi must be"),
        ("--preset nothing", "unknown preset"),
        ("--quality 0", "1 to 100"),
        ("--background plaid", "colour"),
        ("--format jpg", "contradicts"),
        ("-o out.xyz", "cannot write .xyz"),
        ("-o folder --name {nom}", "template"),
        ("other.png", "give a folder"),
        ("--unheard-of", "unrecognized"),
    ],
)
def test_a_wrong_call_gets_one_line_and_status_2(cli, flags, cause):
    status, _, errors = cli("zoom", "in.png", "-o", "out.png", *flags.split())
    assert (status, errors.count("\n"), len(list(Path().iterdir()))) == (2, 1, 1)
    assert cause in errors


@pytest.mark.parametrize(("factor", "warns"), [("2,5", True), ("1,25", True), ("5,5", False), ("2,3", False)])
def test_a_decimal_comma_is_pointed_out(enlarge, factor, warns):
    assert ("write a point" in enlarge("in.png", "out.png", factor=factor)) == warns


def test_divergence_fails_and_writes_nothing(cli):
    status, _, errors = cli("zoom", "in.png", "-o", "out.png", "-m", "edge-forming", "--theta", "0", "--dt", "0.2")
    assert (status, len(list(Path().iterdir()))) == (1, 1)
    assert "raise theta" in errors


def test_verbose_reports_the_fit_that_pillow_measures(cli):
    _, out, _ = cli("zoom", "in.png", "-o", "out.png", "--noise", "0", "--verbose")
    reduced = np.dstack(
        [band.convert("F").resize((96, 96), Image.Resampling.BICUBIC) for band in Image.open("out.png").split()]
    )
    measured = 10 * np.log10(255**2 / np.mean((reduced.clip(0, 255) - PHOTO)[2:-2, 2:-2] ** 2))
    assert measured >= 50
    assert float(re.search(r"to ([\d.]+) dB", out)[1]) == pytest.approx(measured, abs=1)


def test_methods(cli):
    assert all(method.name in cli("methods")[1] for method in methods())
    assert "recommended 1.3 to 1.7" in cli("methods", "edge-forming")[1]
    assert cli("methods", "none")[0] == cli("zom")[0] == 2


@pytest.mark.parametrize("words", [["--help"], ["zoom", "--help"], ["methods"]])
def test_help_loads_neither_qt_nor_numba(words):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "zoomstudio", *words],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "zoomstudio.engine.methods.registry" in run.stderr
    assert not re.search("PySide6|numba|llvmlite|scipy", run.stderr)


def test_once_compiled_the_default_loads_neither_numba_nor_scipy(tmp_path, rng):
    Image.fromarray(rng.integers(0, 256, (70, 70, 3), np.uint8)).save(tmp_path / "in.jpg")
    command = [sys.executable, "-X", "importtime", "-m", "zoomstudio", "zoom", "in.jpg", "-o", "out.png", "--overwrite"]
    for _ in range(2):
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert ("llvmlite" in run.stderr, re.findall("PySide6|numba|scipy|tifffile", run.stderr)) == (True, [])


def test_bench_on_own_images(cli):
    Path("in.png").rename("=1+1.png")
    Path("bad.png").write_text("broken")
    status, out, errors = cli(
        "bench", ".", "-m", "cubic,edge-fit", "-f", 3, "--reduce", "box", "--csv", "a.csv", "--json", "a.json"
    )
    assert (status, errors.count("\n")) == (1, 1)
    assert "×3, mean of 1 image" in out
    scores = {row["method"]: row["psnr"] for row in json.loads(Path("a.json").read_text())}
    assert scores["cubic"] == pytest.approx(scores["Pillow bicubic"], abs=0.05)
    assert scores["edge-fit"] > scores["Pillow Lanczos"]
    assert next(csv.DictReader(Path("a.csv").read_text().splitlines()))["image"] == "'=1+1.png"


@pytest.mark.parametrize("flags", ["--reduce points", "--reduce gaussian --add-noise 3", "--jpeg 60 -f 2.5"])
def test_bench_keeps_pillow_aligned(cli, flags):
    assert cli("bench", ".", "-m", "lanczos", "--json", "a.json", *flags.split())[0] == 0
    scores = {row["method"]: row["psnr"] for row in json.loads(Path("a.json").read_text())}
    assert scores["lanczos"] == pytest.approx(scores["Pillow Lanczos"], abs=0.05)


def test_bench_gives_the_published_bicubic_score(cli, public_data):
    out = cli("bench", public_data("Set5"), "-f", 2, "-m", "cubic")[1]
    assert float(re.search(r"^cubic\s+(\S+)", out, re.MULTILINE)[1]) == pytest.approx(33.66, abs=0.03)


def test_reproduce_reports_what_holds_and_what_does_not(cli, monkeypatch):
    monkeypatch.setattr("zoomstudio.experiments.repeated_rotation.knot_map.__defaults__", (5,))  # 25 turns, not 441
    status, out, _ = cli("reproduce", "-o", "report.html")
    page = Path("report.html").read_text(encoding="utf-8")
    assert status == 0
    assert page.count('class="holds"') == len(re.findall("^  holds", out, re.MULTILINE)) > 15
    assert re.search(r"does not hold +With a = −0\.75 the cubic is C²", out)
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))
    assert cli("reproduce", "-o", "report.html")[0] == 1
