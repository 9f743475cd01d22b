"""`fuse` on bursts that SciPy has made."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from benchmarks.bursts import Burst as Handheld
from zoomstudio import fuse, zoom
from zoomstudio.core.cancelling import Cancelled
from zoomstudio.core.metrics import psnr
from zoomstudio.core.neural import weights
from zoomstudio.engine.inputs.burst import Burst
from zoomstudio.engine.jobs.fusion import FusionJob
from zoomstudio.experiments import samples
from zoomstudio.experiments.samples import photograph

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TRUTH = photograph("astronaut")[20:260, 100:388]
FRAMES = Handheld(2, 8, 0.25, 2).of(TRUTH)
GREY = [np.ascontiguousarray(frame[..., 1]) for frame in FRAMES]
INNER = np.s_[8:-8, 8:-8]


def job_of(frames, factor=2, **arguments):
    return FusionJob(Burst(frames, 0, [f"frame {n}" for n in range(len(frames))]), factor, **arguments)


def gain(frames, truth=TRUTH, part=INNER, **settings):
    factor = len(truth) / len(frames[0])
    fused, alone = fuse(frames, factor, reference=0, **settings), zoom(frames[0], factor, "learned")
    return psnr(truth[part], fused[part]) - psnr(truth[part], alone[part])


def test_eight_frames_beat_one_in_all_colours_and_more_frames_beat_fewer():
    assert gain(FRAMES) > gain(FRAMES[:2]) + 0.5 > 1.5


@pytest.mark.parametrize(
    ("dtype", "white"), [(np.uint16, 65535), (np.uint16, 4095), (np.float32, 1), (np.float64, 3e-9)]
)
@pytest.mark.parametrize("channels", [np.s_[:], 1], ids=["colour", "grey"])
def test_any_depth_gains(dtype, white, channels):
    frames = np.array([frame[..., channels] / 255 * white for frame in FRAMES]).astype(dtype)
    fused, truth = fuse(frames, reference=0), TRUTH[..., channels] / 255 * white
    assert fused.dtype == dtype
    assert (
        psnr(truth[INNER], fused[INNER], white)
        > psnr(truth[INNER], zoom(frames[0], 2, data_range=white)[INNER], white) + 1.5
    )


@pytest.mark.parametrize("factor", [1, 1.5, 3, 5, (2, 3)])
def test_any_factor_lies_on_zooms_grid(factor):
    fused = fuse(GREY, factor, reference=0)
    assert fused.shape == zoom(GREY[0], factor, "linear").shape
    truth = np.asarray(Image.fromarray(TRUTH[..., 1]).resize(fused.shape[::-1], Image.BICUBIC))
    assert psnr(truth[INNER], fused[INNER]) > psnr(truth[INNER], zoom(GREY[0], factor, "lanczos")[INNER]) + 1


def test_the_noise_is_found_and_a_stated_blur_and_noise_are_used():
    frames = Handheld(2, 8, 0.5, 6).of(TRUTH)
    assert job_of(frames).analysis.estimates["noise"] == pytest.approx(6, rel=0.2)
    assert gain(frames, blur=0.5, noise=6) > gain(frames, blur=0.1, noise=6) + 0.7
    assert (
        np.diff(fuse(frames, noise=40), axis=0).astype(np.int8).std()
        < np.diff(fuse(frames), axis=0).astype(np.int8).std()
    )


def test_a_camera_s_sharpening_is_not_amplified():
    assert gain(Handheld(2, 8, 0.25, 2, sharpening=0.8).of(TRUTH)) > 1.5


def test_what_no_picture_explains_does_not_become_speckle_at_edges():
    """Each row of each frame is shifted a little by itself, as on a video tape."""
    chance, truth = np.random.default_rng(0), np.full((192, 192), 60, np.uint8)
    down, across = np.mgrid[-96:96, -96:96]
    truth[np.hypot(down, across) % 40 < 20] = 200
    steady = [frame[..., 0] for frame in Handheld(4, 16, 0.3, 1).of(truth[..., None])]
    jittery = [np.array([ndimage.shift(row, chance.normal(0, 0.2), mode="nearest") for row in f]) for f in steady]

    def speckle(frames):
        fused = fuse(frames, 4, reference=0).astype(float)
        return (fused - ndimage.median_filter(fused, 3))[INNER].std()

    assert speckle(jittery) < speckle(steady)


def test_exposure_and_white_balance_may_change_and_frames_may_differ_in_size():
    tints = np.random.default_rng(0).uniform(0.65, 1, (7, 3))
    others = [
        np.rint(tint * frame[n:, : 144 - 2 * n]).astype(np.uint8)
        for n, (tint, frame) in enumerate(zip(tints, FRAMES[1:], strict=True))
    ]
    assert gain([FRAMES[0], *others]) > gain(FRAMES) - 0.6


@pytest.mark.parametrize("color", [(20, 20, 20), (230, 60, 200)], ids=["dark", "as bright as the ground"])
def test_what_moves_leaves_no_ghost(color):
    frames, truth = [frame.copy() for frame in FRAMES], TRUTH.copy()
    for number, frame in enumerate(frames[1:]):
        frame[20:36, 12 * number : 12 * number + 16] = color
    path = np.s_[36:76, 8:180]
    assert gain(frames, truth, path) > 0.5
    assert abs(fuse(frames, reference=0)[path] - 1.0 * fuse(FRAMES, reference=0)[path]).max() < 45


def test_what_only_the_reference_shows_is_enlarged_from_it_alone():
    frames = [FRAMES[0].copy(), *FRAMES[1:]]
    frames[0][40:80, 40:90] = photograph("coffee")[100:140, 200:250]
    within = np.s_[96:144, 96:164]
    alone = zoom(frames[0], 2, "learned", restore_texture=0)
    assert abs(fuse(frames, reference=0)[within] - 1.0 * alone[within]).mean() < 0.5


def test_foreign_shaken_and_repeated_frames_are_named_and_never_the_reference():
    foreign, shaken = photograph("coffee")[100:220, 200:344], ndimage.uniform_filter1d(FRAMES[1], 5, axis=0)
    frames = [*FRAMES[:3], shaken, foreign, *FRAMES[3:6], FRAMES[0]]
    with pytest.warns(RuntimeWarning) as said:
        fused = fuse(frames)
    words = str(said[0].message)
    assert "frame 3: it is shaken" in words
    assert "frame 4: it cannot be aligned" in words
    assert "it repeats frame" in words
    assert psnr(zoom(frames[5], 2, "cubic")[INNER], fused[INNER]) > 28


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        (FRAMES[:1], "only one frame"),
        ([FRAMES[0], photograph("coffee")[:120, :144]], "cannot be aligned"),
        ([FRAMES[0]] * 3, "repeats"),
        ([frame[:9] for frame in FRAMES], "at least 16 pixels"),
    ],
)
def test_with_nothing_to_fuse_the_result_is_the_single_frames_and_a_warning_says_why(frames, cause):
    with pytest.warns(RuntimeWarning, match=f"nothing was fused.*{cause}"):
        np.testing.assert_array_equal(fuse(frames, 3, reference=0), zoom(frames[0], 3, "learned"))


def test_measurements_keep_their_sums_in_each_channel_and_meet_no_network(monkeypatch, rng):
    monkeypatch.delattr(weights.Weights, "__getitem__")
    monkeypatch.delattr(weights.Weights, "part")
    y, x = np.indices((64, 80))
    spots = [(20, 20, 4000), (44, 56, 600), (18, 58, 1500), (46, 22, 2500)]

    def light(down, right):
        beads = [peak * np.exp(-((y - cy - down) ** 2 + (x - cx - right) ** 2) / 3) for cy, cx, peak in spots]
        return np.dstack([100 + beads[0] + beads[1], 20 + beads[2] + beads[3], 50 + 0 * y])

    frames = [rng.poisson(light(0.3 * n, 0.17 * n)).astype(np.float32) for n in range(12)]
    above = fuse(frames, reference=0) - [100, 20, 50]
    for channel, (cy, cx, peak) in zip((0, 0, 1, 1), spots, strict=True):
        sums = above[2 * cy - 11 : 2 * cy + 13, 2 * cx - 11 : 2 * cx + 13].sum(axis=(0, 1)) / 4 / (3 * np.pi * peak)
        assert sums == pytest.approx(np.eye(3)[channel], abs=0.03)
    assert above[..., 2].std() < 0.6 * 50**0.5


def test_missing_values_are_filled_from_no_frame_and_spoil_none():
    frames = [frame / np.float32(255) for frame in GREY]
    for number, frame in enumerate(frames):
        frame[10 * number : 10 * number + 8, 30:50] = np.nan
    fused = fuse(frames, reference=0, nodata="nan")
    np.testing.assert_array_equal(np.isnan(fused), np.isnan(frames[0]).repeat(2, 0).repeat(2, 1))
    assert psnr(TRUTH[24:-8, 8:-8, 1], 255 * fused[24:-8, 8:-8]) > psnr(TRUTH[..., 1], zoom(GREY[0], 2)) + 1


def test_opacity_is_fused_too():
    opacity = 255.0 * (np.hypot(*np.indices((240, 288)) - 120) < 90)
    truth = np.dstack([TRUTH, opacity]).astype(np.uint8)
    fused = fuse(Handheld(2, 8, 0.25, 0).of(truth), reference=0)
    core = ndimage.binary_erosion(opacity, iterations=6)
    assert fused[..., 3][core].min() > 250
    assert psnr(TRUTH[core], fused[core][:, :3]) > psnr(TRUTH[core], zoom(FRAMES[0], 2, "learned")[core]) + 1


def test_tiles_crops_steps_and_turns_agree_with_the_whole():
    whole = job_of(FRAMES).run()
    assert psnr(whole, job_of(FRAMES, tile_side=100).run()) > 44
    assert psnr(whole[60:180, 40:200], fuse(FRAMES, reference=0, crop=(20, 30, 80, 60))) > 40
    np.testing.assert_array_equal(fuse(FRAMES, reference=0, turn=90), np.rot90(whole))
    steps = list(job_of(FRAMES).frames())
    assert [step.label for step in steps] == ["start", "round 1", "round 2"]
    np.testing.assert_array_equal(steps[-1].pixels, whole)
    np.testing.assert_array_equal(steps[1].pixels, fuse(FRAMES, reference=0, last_step=1))


def test_a_crop_is_aligned_by_itself_where_it_moves_against_the_ground():
    ground = np.tile(photograph("camera"), (1, 2))
    frames = [ground.copy() for _ in GREY]
    for number, (frame, sign) in enumerate(zip(frames, GREY, strict=True)):
        frame[200:320, 300 + 19 * number : 444 + 19 * number] = sign
    fused, truth = fuse(frames, reference=0, crop=(310, 210, 124, 100)), TRUTH[20:220, 20:268, 1]
    assert psnr(truth, fused) > psnr(truth, zoom(GREY[0], 2, "learned")[20:220, 20:268]) + 1.5


def test_progress_rises_to_one_and_the_work_can_be_cancelled():
    shares = []
    job_of(FRAMES, tile_side=100).run(progress=shares.append)
    assert len(shares) > 10
    assert (shares, shares[-1]) == (sorted(shares), 1)
    with pytest.raises(Cancelled):
        job_of(FRAMES).run(cancelled=lambda: True)


@pytest.mark.parametrize(
    ("frames", "arguments", "words"),
    [
        ([], {}, "1 to 1000 frames"),
        ([GREY[0]] * 1001, {}, "there are 1001"),
        (GREY[0], {}, "several images"),
        ("burst.tif", {}, "several images"),
        (["a.png", "b.png"], {}, "not a file's name"),
        ([FRAMES[0], GREY[1]], {}, "frame 1 has 1 channel of uint8, but frame 0 has 3"),
        ([GREY[0], GREY[1] / 255], {}, "frame 1 has 1 channel of float64"),
        ([GREY[0], GREY[1][0]], {}, "frame 1: the shape"),
        (GREY, {"reference": 8}, "from 0 to 7"),
        (GREY, {"reference": 1.0}, "from 0 to 7"),
        (GREY, {"factor": 0.5}, "cannot reduce"),
        (GREY, {"factor": 3, "size": (300, 300)}, "not both"),
        (GREY, {"blur": 9}, "blur must be auto or"),
        (GREY, {"blurr": 1}, "did you mean 'blur'"),
        (GREY, {"border": "wrap"}, "does not go with"),
        (GREY, {"crop": (100, 0, 100, 10)}, "outside the picture"),
    ],
)
def test_a_wrong_call_names_its_cause(frames, arguments, words):
    with pytest.raises(ValueError, match=words):
        fuse(frames, **arguments)


def test_zoom_points_to_fuse():
    with pytest.raises(ValueError, match=r"use zoomstudio\.fuse"):
        zoom(GREY[0], 2, "fuse")


def test_a_sharp_camera_is_not_taken_for_a_cubic_which_would_ring():
    frames, truth = samples.burst(), samples.sign()
    fused, alone = fuse(frames, 3, reference=0), zoom(frames[0], 3, "learned")
    assert psnr(truth, fused) > psnr(truth, alone) + 3
