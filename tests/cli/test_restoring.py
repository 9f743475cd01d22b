import json
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from zoomstudio import zoom
from zoomstudio.experiments.reference import Degradation
from zoomstudio.experiments.samples import photograph

TRUTH = photograph("astronaut")[:256, 100:356]
GRAINY = Degradation(damage="low-light").apply(TRUTH, 2)[0]


def test_verbose_says_what_was_found_and_what_the_fit_is_to(cli):
    Image.fromarray(GRAINY).save("in.png", dpi=(300, 300))
    status, out, errors = cli("zoom", "in.png", "-o", "out.png", "--verbose")
    assert status == 0
    assert "noise of about" in out + errors
    assert "departs from the file by" in out + errors
    np.testing.assert_array_equal(Image.open("out.png"), zoom(GRAINY, 2))


def test_off_a_first_version_preset_and_a_calibration_all_give_the_unrestored_pixels(enlarge):
    off = zoom(GRAINY, 2, restore="off")
    tifffile.imwrite("plain.tif", GRAINY)
    tifffile.imwrite("cells.tif", GRAINY, imagej=True, resolution=(2, 2), metadata={"unit": "um"})
    Path("old.toml").write_text('version = 1\nmethod = "edge-fit"')
    for number, words in enumerate(["plain.tif --restore OFF --restore-blur 1", "plain.tif --preset old.toml"]):
        source, *flags = words.split()
        enlarge(source, f"{number}.tif", *flags, method="edge-fit")
        np.testing.assert_array_equal(tifffile.imread(f"{number}.tif"), off)
    enlarge("cells.tif", "kept.tif", method="edge-fit")
    np.testing.assert_array_equal(tifffile.imread("kept.tif"), zoom(GRAINY, 2, measurement=True))
    enlarge("cells.tif", "asked.tif", "--restore", "0.5", method="edge-fit")
    np.testing.assert_array_equal(tifffile.imread("asked.tif"), zoom(GRAINY, 2, restore=0.5))


def test_stated_damage_comes_from_flags_or_a_preset_for_any_file_and_method(cli):
    Path("cells").mkdir()
    tifffile.imwrite("cells/a.tif", GRAINY, imagej=True, resolution=(2, 2), metadata={"unit": "um"})
    Path("own.toml").write_text('version = 2\nmethod = "lanczos"\n[parameters]\nrestore_color_noise = 40')
    status, out, errors = cli(
        "zoom", "cells", "-o", "out", "--preset", "own.toml", "--restore-blur", "0.5", "--verbose"
    )
    assert (status, "less colour noise than was stated" in out + errors) == (0, True)
    expected = zoom(GRAINY, 2, "lanczos", restore_color_noise=40, restore_blur=0.5)
    np.testing.assert_array_equal(tifffile.imread("out/a.tif"), expected)


def test_bench_makes_damage_and_scores_the_repair(cli):
    Path("photos").mkdir()
    Image.fromarray(TRUTH).save("photos/a.png")
    assert cli("bench", "photos", "--damage", "blurred", "--json", "scores.json")[0] == 0
    scores = {row["method"]: row["psnr"] for row in json.loads(Path("scores.json").read_text())}
    assert scores["edge-fit"] > scores["Pillow Lanczos"] + 2
    status, _, errors = cli("bench", "photos", "--damage", "jpeg", "--reduce", "box")
    assert (status, "leave out --reduce" in errors) == (2, True)
