import sys

import numpy as np
import pytest

from zoomstudio import enlarger, zoom
from zoomstudio.experiments.samples import photograph

METHOD = """import zoomstudio
{top}
@zoomstudio.enlarger()
def f(image, factor):
    {inside}
    return image.repeat(factor, 0).repeat(factor, 1) * GAIN
"""


def gain(path):
    return zoom(np.ones((4, 4)), 2, path).max()


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder / "m.py"


@pytest.mark.parametrize("place", ["top", "inside"])
def test_each_file_has_its_own_helpers_and_follows_their_changes(tmp_path, place):
    method = METHOD.format(**{"top": "", "inside": "", place: "from utils import GAIN"})
    paths = [
        write(tmp_path / name, {"m.py": method, "utils.py": "from deeper import GAIN", "deeper.py": f"GAIN = {name}"})
        for name in ("0.5", "0.25")
    ]
    assert list(map(gain, paths)) == [0.5, 0.25]
    write(tmp_path / "0.5", {"deeper.py": "GAIN = 0.125"})
    assert (list(map(gain, paths)), "deeper" in sys.modules) == ([0.125, 0.25], False)


def test_a_package_beside_it_works_and_installed_names_stay(tmp_path):
    top = "import numpy, json, kit.parts\nfrom kit import more\nGAIN = numpy.sqrt(kit.parts.X) * more.Y"
    files = {"kit/__init__.py": "", "kit/parts.py": "from .more import Y\nX = Y**2", "kit/more.py": "Y = 0.5"}
    shadows = {"numpy.py": "raise SystemExit", "json.py": "raise SystemExit"}
    assert gain(write(tmp_path, {"m.py": METHOD.format(top=top, inside=""), **files, **shadows})) == 0.25


@pytest.mark.parametrize("factor", [1.1, 1.5, 2.37, (1, 1.5), (2, 1.25)])
@pytest.mark.parametrize("shape", [(700, 700), (701, 699)])
def test_an_enlarger_with_a_halo_equals_the_whole_at_any_factor(factor, shape):
    def cubic(image, factor):
        return zoom(image, factor, "cubic")

    picture = np.tile(photograph("camera"), (2, 2))[: shape[0], : shape[1]]
    tiled, whole = (zoom(picture, factor, enlarger(halo=halo)(cubic)) for halo in (8, None))
    assert np.abs(tiled - 1.0 * whole).max() <= 1
