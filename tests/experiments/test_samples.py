"""The sample photographs are found wherever scikit-image keeps them."""

import sys

import pytest
from PIL import Image

from zoomstudio.core.errors import ZoomError
from zoomstudio.experiments.samples import photograph


@pytest.mark.parametrize(
    ("place", "is_listed"),
    [("skimage/data/one.png", False), ("skimage/new/place/one.jpg", False), ("_skimage2/data/one.png", True)],
)
def test_a_photograph_is_found_in_any_layout(tmp_path, monkeypatch, place, is_listed):
    files = {
        "skimage/__init__.py": "raise ImportError('it is slow to import')",
        "scikit_image-9.dist-info/METADATA": "Name: scikit-image\nVersion: 9\n",
        "scikit_image-9.dist-info/RECORD": f"{place},,\n" if is_listed else "",
        place: "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    Image.new("L", (3, 2), 70).save(tmp_path / place)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    monkeypatch.delitem(sys.modules, "skimage", raising=False)
    assert photograph.__wrapped__("one").tolist() == [[70] * 3] * 2


def test_a_missing_photograph_is_named():
    with pytest.raises(ZoomError, match="absent comes with scikit-image"):
        photograph("absent")
