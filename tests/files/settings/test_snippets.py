import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from zoomstudio import zoom
from zoomstudio.engine.jobs.recipe import Crop, Recipe, Target
from zoomstudio.engine.methods.options import OPTIONS
from zoomstudio.engine.methods.registry import METHODS
from zoomstudio.experiments.samples import photograph
from zoomstudio.files.export.enlarging import Export, enlarge_to_file
from zoomstudio.files.export.file_settings import with_file_settings
from zoomstudio.files.read.reading import read_picture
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


def another_value(parameter):
    if parameter.kind == "flag":
        return not parameter.default
    if parameter.range is None:
        return next(choice for choice in parameter.choices if choice != parameter.default)
    low, high = parameter.recommended or parameter.range
    return int(low) + 1 if parameter.kind == "integer" else low + (high - low) / 3


CROP = Crop(9, 5, 21, 17)
RECIPES = [
    *(Recipe(method.name, crop=CROP) for method in METHODS),
    *(Recipe(m.name, {p.name: another_value(p) for p in m.parameters}) for m in METHODS if m.parameters),
    *(Recipe("cubic", {p.name: another_value(p)}, crop=CROP) for p in OPTIONS if p.name != "data_range"),
    Recipe("cubic", {"data_range": 200, "linear_light": True, "nodata": 255}, Target(0.4), crop=CROP),
    Recipe("cubic", {"a": -1e-5}, Target((4 / 3, 4.0)), "samples", CROP),
    Recipe("lanczos", {"border": "wrap"}, Target(width=50), crop=Crop(0, 3, 40, 9)),
    Recipe("lanczos", target=Target(height=30), crop=CROP),
    Recipe("edge-fit", target=Target(height=30), crop=Crop(2, 3, 20, 25), turn=-93.25),
    Recipe("cubic", target=Target(width=50), turn=90.0),
    Recipe("edge-fit", {"last_step": 1}, Target(width=31, height=47), crop=CROP),
]


def copied_python_gives(recipe, image):
    names = {"image": image}
    exec(as_python(recipe, image.shape), names)
    return names["result"]


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: "-".join([recipe.method, *recipe.settings]))
def test_the_copied_command_and_python_give_the_saved_pixels(cli, recipe):
    image = np.dstack([photograph("astronaut")[100:132, 200:240], photograph("camera")[100:132, 200:240]])
    image = image[..., : 4 if "alpha_channel" in recipe.settings else 3]
    Image.fromarray(image).save("it's.png")
    enlarge_to_file(read_picture(Path("it's.png")), Path("saved.png"), Export(recipe))
    assert cli(*shlex.split(as_command(recipe, "it's.png", "o ut.png", "POSIX"))[1:])[0] == 0
    np.testing.assert_array_equal(Image.open("o ut.png"), Image.open("saved.png"))
    np.testing.assert_array_equal(copied_python_gives(recipe, image), Image.open("saved.png"))


@pytest.mark.parametrize("gap", [np.nan, -np.inf, -3.4028234663852886e38])
def test_the_copied_python_has_what_the_file_says(tmp_path, rng, gap):
    bands = rng.normal(size=(32, 40, 2)).astype(np.float32)
    bands[:12, :14] = gap
    tags = [(42113, "s", 0, str(gap))]
    tifffile.imwrite(tmp_path / "in.tif", bands, photometric="minisblack", planarconfig="contig", extratags=tags)
    picture, recipe = read_picture(tmp_path / "in.tif"), Recipe(crop=CROP)
    enlarge_to_file(picture, tmp_path / "saved.tif", Export(recipe))
    result = copied_python_gives(with_file_settings(picture, recipe), bands)
    np.testing.assert_array_equal(result, tifffile.imread(tmp_path / "saved.tif"))


@pytest.mark.parametrize("lazy", [False, True])
def test_a_crop_in_the_library_is_a_window_on_the_whole_result(rng, lazy):
    if lazy:
        pytest.importorskip("dask")
    image = rng.random((32, 40), np.float32)
    part = zoom(image, 3, "lanczos", crop=(9, 5, 21, 17), lazy=lazy)
    np.testing.assert_allclose(part, zoom(image, 3, "lanczos")[15:66, 27:90], atol=1e-5)
    for wrong, cause in ((30, 0, 11, 5), "reaches outside"), ((1, 2, 3), "x, y, width and height"):
        with pytest.raises(ValueError, match=cause):
            zoom(image, 2, crop=wrong, lazy=lazy)


@pytest.mark.posix("sh")
@pytest.mark.parametrize("name", ["R&D.png", "a(1);$x `b`*.png", 'it\'s "so".png', "~"])
def test_a_name_stays_one_word_in_sh(name):
    script = 'zoomstudio() { printf %s "$2"; }; ' + as_command(Recipe(), name, "o.png", "POSIX")
    assert subprocess.run(["sh", "-c", script], capture_output=True, text=True, check=True).stdout == name
