"""Jagged drawings: how they are told, redrawn and enlarged."""

import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from zoomstudio.core.metrics import contour_roughness, psnr
from zoomstudio.core.restoration.jagged import REACH, antialiased, is_jagged
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments import samples

DISK = samples.disk() > 0


def enlarged(image, factor, method="edge-fit", jagged=True, **options):
    job = Job(image, factor, method, **options)
    job.analysis = replace(job.analysis, content=job.analysis.content._replace(is_drawing=jagged))
    return job.run()


def redrawn(image):
    return antialiased(np.asarray(image, np.float32)[None])[0]


def drawn(draw, size=(48, 32)):
    image = Image.new("L", size, 200)
    draw(ImageDraw.Draw(image))
    return np.asarray(image)


def screenshot():
    def draw(pen):
        for top in range(4, 120, 30):
            pen.rectangle((4, top, 190, top + 24), 255, 90)
            pen.text((10, top + 5), "File name", 0, ImageFont.load_default(12))

    return drawn(draw, (200, 130))


def through_jpeg(image):
    Image.fromarray(image).save(file := io.BytesIO(), "JPEG", quality=85)
    return np.asarray(Image.open(file))


PICTURES = {
    "disk": (samples.disk, True),
    "faint disk": (lambda: np.where(DISK, 120, 100).astype(np.uint8), True),
    "icon": (lambda: samples.disk(12), True),
    "opacity alone": (lambda: np.dstack([np.zeros_like(samples.disk()), samples.disk()]), True),
    "shapes": (samples.shapes, True),
    "particles": (samples.particles, True),
    "smooth disk": (lambda: np.asarray(Image.fromarray(samples.disk(120)).reduce(2)), False),
    "compressed disk": (lambda: through_jpeg(np.where(DISK, 180, 80).astype(np.uint8)), False),
    "text": (samples.text, False),
    "large text": (samples.text_original, False),
    "line art": (samples.line_art, False),
    "screenshot": (screenshot, False),
    "photograph": (lambda: samples.photograph("camera"), False),
    "dithered": (lambda: np.asarray(Image.fromarray(samples.photograph("camera")).convert("1")), False),
    "blank": (lambda: np.zeros((1, 5)), False),
}


@pytest.mark.parametrize("name", PICTURES)
def test_what_counts_as_jagged(name):
    load, expected = PICTURES[name]
    assert Job(load(), 2).reader.measured_once(is_jagged) is expected


@pytest.mark.parametrize("run", [1, 2.5, 4, 7, 12])
@pytest.mark.parametrize("turns", range(4))
def test_a_straight_edge_gets_its_true_coverage(run, turns):
    y, x = (np.ogrid[:1200, :1200][axis] / 15 for axis in range(2))
    fine = np.rot90(y < 40 + (x - 40) / run + (0.5 if run == 1 else 0.05), turns)
    coverage = fine.reshape(80, 15, 80, 15).mean(axis=(1, 3))
    assert abs(redrawn(fine[7::15, 7::15]) - coverage)[20:60, 20:60].max() < 0.16


def test_boxes_dots_level_lines_and_checks_are_left_alone():
    image = np.zeros((30, 40))
    image[2:9, 3:12], image[14, 5], image[20, 3:15], image[3:12, 30] = 1, 0.5, 0.7, 0.2
    np.testing.assert_allclose(redrawn(image), image, atol=1e-6)
    checks = np.indices((12, 12)).sum(axis=0) % 2
    np.testing.assert_allclose(redrawn(checks)[2:-2, 2:-2], checks[2:-2, 2:-2], atol=1e-6)


def test_shaded_edges_are_hardly_touched():
    for picture in (samples.text() / 255, samples.photograph("camera")[100:300, 150:350] / 255):
        assert psnr(picture, redrawn(picture), 1) > 35


def test_a_curve_depends_on_its_surroundings_alone():
    image = samples.disk(400) / 255
    window = np.s_[30:230, 40:240]
    inner = np.s_[REACH:-REACH, REACH:-REACH]
    np.testing.assert_allclose(redrawn(image[window])[inner], redrawn(image)[window][inner], atol=1e-6)


@pytest.mark.parametrize(
    ("inside", "outside", "dtype"),
    [
        (255, 0, "u1"),
        (170, 90, "u1"),
        (1, 0, "f4"),
        (2e4, -300, "f8"),
        (1, 0, "?"),
        ((200, 60, 60), (40, 120, 90), "u1"),
    ],
)
def test_the_disk_is_round_and_has_no_halo(inside, outside, dtype):
    image = np.where(DISK[..., None], inside, outside).astype(dtype)
    shares = (enlarged(image, 8).astype(float) - outside) / np.subtract(inside, outside)
    distance = np.hypot(*(np.indices((480, 480)) - 239.5)) / 8 - 20
    assert contour_roughness(shares[..., 0], 0.5) < 1
    assert -1e-5 < shares.min() < shares.max() < 1 + 1e-5
    assert abs(shares - (distance < 0)[..., None])[abs(distance) > 1].max() < 0.01


@pytest.mark.parametrize(
    ("method", "factor", "grid"),
    [
        ("edge-fit", 2, "centers"),
        ("edge-fit", 3, "samples"),
        ("edge-fit", 5.5, "centers"),
        ("self-similar", 3, "centers"),
    ],
)
def test_at_other_factors_and_with_the_other_method(method, factor, grid):
    result = enlarged(np.where(DISK, 170, 90).astype(np.uint8), factor, method, grid=grid)
    assert contour_roughness(result, 130) < 0.125 * factor
    assert (result.min(), result.max()) == (90, 170)


def test_a_cutout_keeps_its_colour():
    result = enlarged(np.dstack([np.full((60, 60, 3), (200, 60, 30), np.uint8), samples.disk()]), 4)
    assert contour_roughness(result[..., 3], 127.5) < 0.5
    assert abs(result[..., :3][result[..., 3] > 0].astype(int) - (200, 60, 30)).max() <= 1


@pytest.mark.parametrize("end", [(44, 8), (44, 20), (29, 29), (12, 29)])
def test_a_thin_line_stays_whole_and_as_dark(end):
    image = drawn(lambda pen: pen.line((3, 3, *end), 40))
    result = enlarged(image, 6)
    assert ndimage.label(result < 120, np.ones((3, 3)))[1] == 1
    assert (200.0 - result).sum() / 36 == pytest.approx((200.0 - image).sum(), rel=0.1)
    darkest = result.min(axis=int(end[0] < end[1]))
    assert np.median(darkest[darkest < 120]) < 50


def test_the_shapes_come_nearer_to_their_original():
    truth = samples.shapes_original()
    small = truth[2::5, 2::5]
    assert psnr(truth, enlarged(small, 5)) > psnr(truth, enlarged(small, 5, jagged=False)) + 1.5


@pytest.mark.parametrize("border", ["mirror", "wrap"])
def test_tiled_equals_whole(border):
    image = np.hstack([samples.disk(150)[30:90], samples.particles()[:60, :60]])
    tiled, whole = (enlarged(image, 2, settings={"border": border}, tile_side=side).astype(int) for side in (110, 999))
    assert abs(tiled - whole).max() <= 1


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (2, 2, 4), (5, 4, 7)])
def test_any_small_picture_stays_within_its_values(rng, shape):
    image = rng.choice([0.3, 0.7], shape)
    result = enlarged(image, (3, 1), settings={"alpha_channel": False, "measurement": False})
    assert 0.3 - 1e-6 < result.min() <= result.max() < 0.7 + 1e-6
