"""Users' own networks as methods. The networks are built here, and SciPy says what they give."""

import pickle
import threading

import numpy as np
import psutil
import pytest
from PIL import Image

from tests.tiny_networks import SHIFT, expected, write_ncnn, write_onnx
from zoomstudio import zoom, zoom_volume
from zoomstudio.core.cancelling import Cancelled
from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.core.metrics import psnr
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.consistency import measure_fit
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.networks import blocks, process
from zoomstudio.experiments.samples import photograph

TRUTH = photograph("astronaut")[:192, 128:352]


def reduced(image, factor=2):
    size = round(image.shape[1] / factor), round(len(image) / factor)
    return np.asarray(Image.fromarray(image).resize(size, Image.Resampling.BICUBIC))


SMALL = reduced(TRUTH)


@pytest.fixture(scope="module", autouse=True)
def no_process_is_left():
    yield
    process.stop_all()


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return write_onnx(tmp_path_factory.mktemp("Models") / "Tiny.onnx")


@pytest.fixture
def runs(monkeypatch):
    shapes, enlarge = [], process.Network.enlarge
    monkeypatch.setattr(process.Network, "enlarge", lambda *given: shapes.append(given[1].shape) or enlarge(*given))
    return shapes


def off_by(result, image, scale=2):
    return np.abs(result - 255 * expected(image / 255, scale)).max()


@pytest.mark.parametrize(
    ("name", "write", "how"),
    [
        ("plain.onnx", write_onnx, {}),
        ("half.onnx", write_onnx, {"dtype": "f2", "scale": 4}),
        ("channels last.onnx", write_onnx, {"last": True, "scale": 3}),
        ("fixed.ONNX", write_onnx, {"sides": (48, 64)}),
        ("plain.param", write_ncnn, {"scale": 4}),
    ],
)
def test_at_hold_0_the_result_is_the_networks_own_without_seams(tmp_path, name, write, how):
    image, scale = np.tile(SMALL, (1, 4, 1))[:, :431], how.get("scale", 2)
    assert off_by(zoom(image, scale, write(tmp_path / name, **how), hold=0), image, scale) < 0.7


def test_blocks_that_disagree_are_cross_faded(model, monkeypatch):
    """As with a network that sees its whole block, through attention."""
    levels = iter([0.4, 0.6])
    monkeypatch.setattr(
        process.Network, "enlarge", lambda _, planes, __: np.full(np.multiply(planes.shape, (1, 2, 2)), next(levels))
    )
    line = zoom(np.zeros((8, 400), np.uint8), 2, model, hold=0)[0].astype(int)
    assert {line[0], line[-1]} == {102, 153}
    assert np.abs(np.diff(line)).max() <= 2


def test_a_network_that_takes_only_even_sides_gets_them(tmp_path):
    folds = ("SpaceToDepth", {"blocksize": 4}), ("DepthToSpace", {"blocksize": 4})
    image = SMALL[:37, :50]
    result = zoom(image, 2, write_onnx(tmp_path / "folds.onnx", before=folds), hold=0)
    assert np.abs(result - 255 * expected(image / 255))[:-2, :-2].max() < 0.7


def test_a_network_that_trims_its_border_is_given_one(tmp_path):
    result = zoom(SMALL, 2, write_onnx(tmp_path / "trims.onnx", pad=0), hold=0)
    assert np.abs(result - 255 * expected(SMALL / 255))[2:-2, 2:-2].max() < 0.7


@pytest.mark.parametrize("factor", [2, 1.5, 4, (3, 2)])
def test_at_hold_1_the_result_reduces_to_the_input(model, factor):
    back = Image.fromarray(zoom(SMALL, factor, model, hold=1)).resize(SMALL.shape[1::-1], Image.Resampling.BICUBIC)
    assert psnr(SMALL, np.asarray(back)) > 45


def test_a_full_hold_is_to_the_file_and_a_soft_one_to_its_repair(model, rng):
    noisy = (SMALL + rng.normal(0, 12, SMALL.shape)).clip(0, 255).astype(np.uint8)
    full, soft = (Job(noisy, 2, model, settings={"hold": hold}) for hold in (1, 0.5))
    assert measure_fit(full, full.run()).decibels > 45
    assert soft.analysis.strength
    assert psnr(TRUTH, soft.run()) > psnr(TRUTH, zoom(noisy, 2, model, restore="off"))


def test_the_default_removes_the_shift_of_colour_and_more_hold_is_truer(model):
    results = [zoom(SMALL, 2, model, hold=hold) for hold in (0, 0.1, 0.2, 0.6, 0.8, 1)]
    np.testing.assert_array_equal(zoom(SMALL, 2, model), results[3])
    own, default = ((results[n] - TRUTH.astype(float)).mean(axis=(0, 1)) for n in (0, 3))
    assert own[0] > 0.7 * 255 * SHIFT[0]
    assert np.abs(default).max() < 0.3
    assert (np.diff([psnr(TRUTH, result) for result in results]) > 0).all()


def test_moving_hold_or_the_factor_does_not_run_the_network_again(model, runs):
    source = Source(SMALL)
    for factor, hold in ((2, 0), (2, 0.3), (3, 1)):
        Job(source, factor, model, settings={"hold": hold}, tile_side=64).run()
    assert runs == [(3, *SMALL.shape[:2])]


def test_blocks_and_what_is_kept_of_them_are_bounded(model, runs, monkeypatch):
    monkeypatch.setattr(blocks, "_KEPT_BYTES", 0)
    job = Job(np.zeros((3000, 40), np.uint8), 2, model)
    job.run()
    first = len(runs)
    job.run(job.tiles()[0])
    assert max(rows for _, rows, _ in runs) <= 320
    assert len(runs) > first


@pytest.mark.parametrize("hold", [0.2, 0.5, 1])
@pytest.mark.parametrize("more", [{}, {"border": "wrap"}, {"linear_light": True}])
def test_tiles_agree_with_the_whole(model, hold, more):
    whole, tiled = (Job(SMALL, 3, model, settings={"hold": hold, **more}, tile_side=side).run() for side in (999, 100))
    assert np.abs(whole.astype(int) - tiled).max() <= 1


def test_a_wrapped_texture_has_no_seam(model):
    rolled = zoom(np.roll(SMALL, (30, 50), (0, 1)), 2, model, border="wrap", hold=0)
    assert (
        np.abs(np.roll(rolled, (-60, -100), (0, 1)).astype(int) - zoom(SMALL, 2, model, border="wrap", hold=0)).max()
        <= 1
    )


@pytest.mark.parametrize(
    ("name", "write", "channels"), [("a.onnx", write_onnx, 1), ("a.param", write_ncnn, 1), ("a.onnx", write_onnx, 3)]
)
@pytest.mark.parametrize("shape", [(1, 1), (2, 9, 3), (20, 30), (20, 30, 5)])
def test_any_channels_and_size_in_16_bits(tmp_path_factory, name, write, channels, shape):
    path = tmp_path_factory.getbasetemp() / f"{channels}-{name}"
    result = zoom(
        np.full(shape, 40001, np.uint16), 2, path if path.exists() else write(path, channels=channels), hold=1
    )
    assert (result.shape, result.dtype) == ((2 * shape[0], 2 * shape[1], *shape[2:]), np.uint16)
    assert abs(np.median(result) - 40001) < 300


def test_opacity_passes_the_network_by_and_hidden_colour_does_not_count(model):
    y, x = np.indices(SMALL.shape[:2])
    opacity = (255 * (35 - np.hypot(y - 48, x - 56)).clip(0, 1)).astype(np.uint8)
    shown, hidden = (
        np.dstack([np.where(opacity[..., None], SMALL, under), opacity]).astype("u1") for under in (0, 255)
    )
    result = zoom(shown, 2, model)
    np.testing.assert_array_equal(result, zoom(hidden, 2, model))
    assert (result[80:110, 90:130, 3] == 255).all()
    assert not result[:10, :, 3].any()


def test_the_slices_of_a_volume_and_a_chunked_array_come_out_as_images(model):
    volume = np.stack([SMALL[..., 0], SMALL[::-1, :, 1]])
    for result, one in zip(zoom_volume(volume, (1, 2, 2), model), volume, strict=True):
        assert np.abs(result.astype(int) - zoom(one, 2, model, restore="off")).max() <= 1
    da, image = pytest.importorskip("dask.array"), np.tile(SMALL[:20], (1, 12, 1))
    np.testing.assert_array_equal(zoom(da.from_array(image, 300), 2, model, lazy=True).compute(), zoom(image, 2, model))


def test_a_reduction_does_not_run_the_network(model, runs):
    assert np.abs(zoom(TRUTH, 0.5, model).astype(int) - zoom(TRUTH, 0.5, "cubic")).max() <= 1
    assert not runs


def test_a_cancelled_block_is_not_waited_for_and_not_lost(model, monkeypatch):
    may_go_on, asked, exchange = threading.Event(), [], process._Client._exchange

    def held_back(client, planes, answer):
        if planes is not None:
            asked.append(planes.shape)
            may_go_on.wait()
        exchange(client, planes, answer)

    monkeypatch.setattr(process._Client, "_exchange", held_back)
    job = Job(SMALL, 2, model, settings={"hold": 0})
    with pytest.raises(Cancelled):
        job.run(cancelled=lambda: bool(asked))
    may_go_on.set()
    assert off_by(job.run(), SMALL) < 0.7
    assert len(asked) == 1


def test_a_second_process_that_has_ended_is_started_again(model):
    zoom(SMALL, 2, model)
    ours = psutil.Process(process._client_of(process.Network.at(str(model), {"device": "cpu"}))._process.pid)
    ours.kill()
    assert off_by(zoom(SMALL, 2, model, hold=0), SMALL) < 0.7


def test_a_replaced_file_is_another_network(tmp_path):
    source, path = Source(SMALL), write_onnx(tmp_path / "a.onnx")
    Job(source, 4, path).run()
    write_onnx(path, scale=4, sides=("h", "w"))
    assert off_by(Job(source, 4, path, settings={"hold": 0}).run(), SMALL, 4) < 0.7


def with_the_weights_of_a_larger_network(path):
    write_ncnn(path, channels=1)
    write_ncnn(path.with_stem("larger")).with_suffix(".bin").replace(path.with_suffix(".bin"))


def cut_short(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])


@pytest.mark.parametrize(
    ("name", "make", "words"),
    [
        ("a.onnx", lambda path: cut_short(write_onnx(path)), "cut short"),
        ("a.onnx", lambda path: write_onnx(path).write_bytes(b""), "cut short"),
        ("a.onnx", lambda path: write_onnx(path, scale=0.5), "no enlarger"),
        ("a.onnx", lambda path: write_onnx(path, channels=4), "4 channels"),
        ("a.onnx", lambda path: write_onnx(path, shift=[np.nan]), "NaN"),
        ("a.param", lambda path: cut_short(write_ncnn(path).with_suffix(".bin")), "a.bin, are cut short"),
        ("a.param", with_the_weights_of_a_larger_network, "a.bin, are cut short or belong to another"),
        ("a.param", lambda path: cut_short(write_ncnn(path)), "cut short|crashed"),
        ("a.param", lambda path: write_ncnn(path).with_suffix(".bin").unlink(), "put a.bin beside it"),
        ("a.onnx", lambda path: None, "is not there"),
    ],
)
def test_a_bad_file_gets_one_line_that_names_it(tmp_path, capfd, name, make, words):
    make(tmp_path / name)
    with pytest.raises(ZoomError, match=words) as caught:
        zoom(SMALL, 2, tmp_path / name)
    assert str(tmp_path / name) in str(caught.value)
    assert "\n" not in str(caught.value)
    assert capfd.readouterr() == ("", "")


def test_pytorch_weights_are_never_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "unpickled"), "w")

    (tmp_path / "a.pth").write_bytes(pickle.dumps(Trap()))
    with pytest.raises(SettingError, match="convert it to ONNX"):
        zoom(SMALL, 2, tmp_path / "a.pth")
    assert not (tmp_path / "unpickled").exists()


def test_a_gpu_that_is_not_offered_is_an_error(model):
    if set(pytest.importorskip("onnxruntime").get_available_providers()) - {
        "CPUExecutionProvider",
        "AzureExecutionProvider",
    }:
        pytest.skip("this machine offers one")
    with pytest.raises(ZoomError, match="no GPU"):
        zoom(SMALL, 2, model, device="gpu")


def test_at_hold_0_stated_damage_is_not_reported_as_repaired(model):
    analysis = Job(SMALL, 2, model, settings={"hold": 0, "restore_noise": 10}).analysis
    assert not analysis.strength
    assert "hold of 0" in analysis.found
