"""JPEG and PNG are written in strips, and other programs must not notice."""

import io

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from zoomstudio.experiments.samples import SAMPLES, photograph
from zoomstudio.files.formats import jpeg, png, strips
from zoomstudio.files.picture.output import Output, Page
from zoomstudio.files.picture.picture import Picture


@pytest.fixture
def short_strips(monkeypatch):
    monkeypatch.setattr(strips, "_STRIP_BYTES", 1500)


def written(format, pixels):
    file, page = io.BytesIO(), Page(pixels.shape, pixels.dtype, lambda: iter(np.array_split(pixels, 7)))
    format.write(file, Output([page], Picture([pixels]).metadata))
    return file.getvalue()


@pytest.mark.parametrize("part", [np.s_[:203, :61], np.s_[:203, :61, 1], np.s_[:1, :1], np.s_[:64, :512]])
def test_a_jpeg_shows_what_one_in_a_single_piece_does(short_strips, part):
    pixels, whole = photograph("astronaut")[part], io.BytesIO()
    Image.fromarray(pixels).save(whole, "JPEG", quality=95, subsampling=0)
    assert np.array_equal(Image.open(io.BytesIO(written(jpeg, pixels))), Image.open(whole))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_libpng_reads_every_value_back(short_strips, rng, dtype, channels):
    smooth = np.dstack([photograph("astronaut")] * 2)[:150, 100:177, :channels].astype(int) * (
        np.iinfo(dtype).max // 255
    )
    rough = rng.integers(0, np.iinfo(dtype).max, (40, 77, channels), endpoint=True)
    pixels = np.vstack([smooth, rough, rough[:1].repeat(9, 0)]).astype(dtype).squeeze()
    assert np.array_equal(imagecodecs.png_decode(written(png, pixels)), pixels)


@pytest.mark.parametrize("name", ["portrait", "shapes", "text"])
def test_a_png_is_about_as_small_as_pillows(name):
    image, peer = Image.fromarray(SAMPLES[name].load()), io.BytesIO()
    image = image.resize((3 * image.width, 3 * image.height), Image.Resampling.LANCZOS)
    image.save(peer, "PNG")
    assert len(written(png, np.asarray(image))) < 1.1 * peer.tell()


def test_the_file_is_the_same_on_any_number_of_cores(short_strips, monkeypatch):
    files = set()
    for threads in "15":
        monkeypatch.setenv("ZOOMSTUDIO_THREADS", threads)
        files |= {written(format, photograph("astronaut")[:150, :90]) for format in (jpeg, png)}
    assert len(files) == 2
