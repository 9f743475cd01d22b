"""Names and choices ignore letter case wherever they are typed."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from zoomstudio import methods, rotate, zoom, zoom_volume
from zoomstudio.engine.methods.options import OPTIONS

IMAGE = np.random.default_rng(1).integers(0, 256, (9, 11), np.uint8)
EXPECTED = {"method": "edge-forming", "grid": "samples", "q": 1.2, "stencil": "d2", "a": -0.01, "recursive": False}


def test_everything_is_declared_in_lower_case():
    parameters = [*OPTIONS, *(parameter for method in methods() for parameter in method.parameters)]
    words = [method.name for method in methods()] + [word for p in parameters for word in (p.name, *p.choices)]
    assert [word for word in words if word != word.lower()] == []


def test_in_the_library():
    shouted = zoom(IMAGE, 4, "Edge-Forming", grid="SAMPLES", Q=1.2, Stencil="D2", A=-0.01, RECURSIVE=False)
    np.testing.assert_array_equal(shouted, zoom(IMAGE, 4, **EXPECTED))
    np.testing.assert_array_equal(rotate(IMAGE, 20, "SPLINE"), rotate(IMAGE, 20, "spline"))
    np.testing.assert_array_equal(
        zoom_volume(IMAGE[None], 2, "Lanczos", grid="Samples", Lobes=2),
        zoom_volume(IMAGE[None], 2, "lanczos", grid="samples", lobes=2),
    )


def test_two_spellings_of_one_name_are_refused():
    with pytest.raises(ValueError, match="'a' and 'A' are the same name"):
        zoom(IMAGE, 2, "cubic", a=-1, A=0)


def test_in_presets_and_flags(cli):
    Image.fromarray(IMAGE).save("In.png")
    Path("mine.toml").write_text('Method = "EDGE-forming"\nFactor = 4\n[Parameters]\nQ = 1.9\nStencil = "D2"\n')
    flags = "--Preset mine.toml -m Edge-Forming --GRID=Samples --q 1.2 --A -1e-2 --No-Recursive --Output=Out.png"
    assert cli("zoom", "In.png", *flags.split()) == (0, "", "")
    np.testing.assert_array_equal(Image.open("Out.png"), zoom(IMAGE, 4, **EXPECTED))
