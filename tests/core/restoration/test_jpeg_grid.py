"""Whatever looks for JPEG's blocks must find them wherever a crop has moved them."""

import io

import numpy as np
import pytest
from PIL import Image

from zoomstudio.core.restoration.diagnosis import small_windows, windows_to_examine
from zoomstudio.core.restoration.features import GRID, extract_features
from zoomstudio.core.restoration.noise import find_noise
from zoomstudio.engine.jobs.job import Job
from zoomstudio.experiments.samples import photograph


@pytest.fixture(scope="module")
def compressed():
    file = io.BytesIO()
    Image.fromarray(photograph("astronaut")[::2, ::2]).save(file, "JPEG", quality=50, subsampling=0)
    return np.moveaxis(np.asarray(Image.open(file), np.float32), 2, 0)[None]


@pytest.mark.parametrize(("top", "left"), [(0, 0), (0, 5), (3, 1), (7, 6)])
def test_the_grid_is_found_in_any_phase(compressed, top, left):
    cropped = compressed[..., top:, left:]
    assert find_noise(cropped / 255, 3, (0, 1)).jpeg_scale == pytest.approx(1, rel=0.1)

    whole, moved = (extract_features(windows).whole for windows in (compressed, cropped))
    at_the_corner, at_the_seams = np.s_[GRID : GRID + 4], np.s_[GRID + 4 : GRID + 8]
    assert whole[at_the_corner].min() > 0.2
    np.testing.assert_allclose(moved[at_the_seams], whole[at_the_corner], atol=0.1)
    assert (moved[at_the_corner].mean() > 0.5 * whole[at_the_corner].mean()) == (top == left == 0)


@pytest.mark.parametrize("choose", [windows_to_examine, small_windows])
def test_all_windows_of_a_picture_lie_in_one_phase(choose):
    windows = choose(range(16, 1013), range(777), 1)
    assert len(windows) > 20
    assert {span.start % 8 for spans in windows for span in spans} == {0}


def test_a_frame_of_missing_data_does_not_move_the_windows_off_the_grid():
    image = np.zeros((600, 600), np.uint8)
    image[211:, 301:] = 9
    rows, columns = Job(image, 2, settings={"nodata": 0}).reader.valid_part
    assert (rows.start % 8, columns.start % 8) == (0, 0)
    assert 150 < rows.start <= 211
