"""Frames are made by scikit-image's warp, so the true motion is known."""

import numpy as np
import pytest
from scipy import ndimage
from skimage.transform import ProjectiveTransform, SimilarityTransform, warp

from zoomstudio.core.fusion.aligning import LEAST_MATCH, Aligner, Thumbnail
from zoomstudio.experiments.samples import photograph

SCENE = ndimage.gaussian_filter(photograph("astronaut")[..., 1] / 255, 0.7)
SIDE, CORNER = 200, 150
GRID = np.arange(40.0, 161, 20)


def thumbnail(plane):
    return Thumbnail(plane[None].astype(np.float32), 0, 0, 1)


def seen_through(to_reference, shape=(SIDE, SIDE)):
    return warp(SCENE, lambda xy: to_reference(xy) + CORNER, output_shape=shape, order=3, mode="reflect")


ALIGNER = Aligner(thumbnail(seen_through(lambda xy: xy)))


def about_the_centre(**motion):
    return (
        SimilarityTransform(translation=(-100, -100))
        + SimilarityTransform(**motion)
        + SimilarityTransform(translation=(100, 100))
    )


def errors(alignment, to_reference):
    true = to_reference(np.stack(np.meshgrid(GRID, GRID), 2).reshape(-1, 2)).T[::-1].reshape(2, len(GRID), -1)
    return np.hypot(*alignment.flow(GRID, GRID) - true)


@pytest.mark.parametrize(
    "motion",
    [
        about_the_centre(translation=(0.3, -0.6)),
        about_the_centre(translation=(-40, 40)),
        about_the_centre(rotation=np.radians(4), translation=(12, 5), scale=1.03),
        about_the_centre(rotation=np.radians(-17), translation=(-20, 8)),
        about_the_centre(rotation=np.radians(90)),
        ProjectiveTransform(np.array([[1.02, 0.02, -3], [-0.01, 0.98, 6], [2e-4, -1.5e-4, 1]])),
    ],
    ids=["slight", "a fifth of the side", "turned and nearer", "askew", "on its side", "perspective"],
)
def test_the_motion_and_the_exposure_are_found(motion, rng):
    frame = 0.7 * seen_through(motion, (190, 215)) + 0.1
    alignment = ALIGNER.align(thumbnail(frame + rng.normal(0, 0.005, frame.shape)))
    assert np.median(errors(alignment, motion)) < 0.06
    assert (alignment.gains[0], alignment.offsets[0]) == pytest.approx((1 / 0.7, -0.1 / 0.7), abs=0.03)


def test_local_motion_is_followed():
    def wavy(xy):
        return xy + 1.5 * np.sin(xy[:, ::-1] / 22)

    assert np.median(errors(ALIGNER.align(thumbnail(seen_through(wavy))), wavy)) < 0.2


@pytest.mark.parametrize("name", ["coffee", "chelsea", "ihc", "blank"])
def test_another_scene_does_not_match(name):
    other = np.full((SIDE, SIDE), 0.5) if name == "blank" else photograph(name)[50:250, 100:300, 1] / 255
    assert ALIGNER.align(thumbnail(other)).match < LEAST_MATCH
