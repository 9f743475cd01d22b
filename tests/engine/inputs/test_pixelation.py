"""A picture that nearest had enlarged is enlarged from its true pixels."""

import numpy as np
import pytest
from PIL import Image

from zoomstudio import zoom
from zoomstudio.core.metrics import psnr
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments.samples import photograph

TRUE = np.asarray(Image.fromarray(photograph("astronaut")[:280, 90:410]).resize((80, 70), Image.BICUBIC))


def blocks(image, side):
    return image.repeat(side, 0).repeat(side, 1)


def side_found(image, **settings):
    return Job(image, 2, settings=settings).analysis.block_side


@pytest.mark.parametrize(("side", "factor"), [(2, 2), (3, 4), (5, 1.2)])
def test_the_result_is_that_of_the_true_pixels(side, factor):
    job = Job(blocks(TRUE, side), factor)
    assert abs(job.run() - zoom(TRUE, side * factor).astype(int)).max() <= 1
    assert f"blocks of {side}×{side}" in str(job.analysis)


def test_blocks_that_a_crop_has_cut_stay_in_place():
    whole = zoom(TRUE, 8)
    assert psnr(whole[2:-4, 6:-2], zoom(blocks(TRUE, 4)[1:-2, 3:-1], 2)) > 60
    assert psnr(whole[100:220, 42:202], Job(blocks(TRUE, 4), 2, crop=(21, 50, 80, 60)).run()) > 55


def test_tiles_chunks_and_a_repeat_agree():
    dask = pytest.importorskip("dask.array")
    image = blocks(np.tile(TRUE, (2, 2, 1)), 3)
    whole = zoom(image, 2).astype(int)
    assert psnr(whole, Job(image, 2, tile_side=200).run()) > 55
    assert abs(zoom(dask.from_array(image, (100, 130, 3)), 2, lazy=True).compute() - whole).max() <= 1
    assert abs(zoom(blocks(TRUE, 2), 2, border="wrap") - zoom(TRUE, 4, border="wrap").astype(int)).max() <= 1


def test_one_finer_pixel_anywhere_is_never_dropped():
    image = blocks(np.tile(TRUE, (2, 2, 1)), 3)
    assert side_found(image) == 3
    image[-2, 4] += 1
    assert side_found(image) is None


def test_codes_chessboards_and_a_few_rectangles_are_no_enlarged_pictures(rng):
    code = np.pad(rng.integers(0, 2, (29, 29), np.uint8), 4, constant_values=1) * 255
    board = (np.indices((12, 12)).sum(axis=0) % 2 * 255).astype(np.uint8)
    frame = np.pad(np.full((1, 1), 200, np.uint8), 1)
    assert [side_found(blocks(image, 8)) for image in (code, board, frame)] == [None] * 3


def test_off_and_measurements_keep_the_blocks():
    image = blocks(TRUE, 3)
    assert [side_found(image, restore="off"), side_found(image / 255), side_found(image / 255, restore=1)] == [
        None,
        None,
        3,
    ]
