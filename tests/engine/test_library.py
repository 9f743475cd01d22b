"""What a notebook hands to the library, and the functions beside `zoom`."""

import inspect
from importlib import metadata

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

import zoomstudio
from zoomstudio import diagnose, rotate, steps, zoom, zoom_file, zoom_volume
from zoomstudio.experiments.samples import photograph

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PHOTO = photograph("astronaut")[60:108, 170:234]


def each_channel(array):
    return np.dstack([zoom(array[..., c], 2, "linear") for c in range(array.shape[2])])


@pytest.mark.parametrize("axis", [0, 1, -3, -1])
def test_channels_may_lie_on_any_axis(axis):
    moved, volume = np.moveaxis(PHOTO, -1, axis), np.stack([PHOTO] * 5)
    for ours, expected in [
        (zoom(moved, (2, 3), channel_axis=axis), zoom(PHOTO, (2, 3))),
        (zoom(chunked(moved), 2, "cubic", lazy=True, channel_axis=axis).compute(), zoom(PHOTO, 2, "cubic")),
        (list(steps(moved, 2, channel_axis=axis))[-1], zoom(PHOTO, 2)),
        (rotate(moved, 20, channel_axis=axis), rotate(PHOTO, 20)),
        (zoom_volume(np.moveaxis(volume, -1, axis), 2, "linear", channel_axis=axis), zoom_volume(volume, 2, "linear")),
    ]:
        np.testing.assert_array_equal(ours, np.moveaxis(expected, -1, axis))


@pytest.mark.parametrize(("image", "axis"), [(PHOTO, None), (PHOTO, 3), (PHOTO, "first"), (PHOTO[..., 0], 0)])
def test_a_channel_axis_that_the_shape_contradicts_is_refused(image, axis):
    with pytest.raises(ValueError, match="channel_axis"):
        zoom(image, 2, channel_axis=axis)


@pytest.mark.parametrize("width", [64, 100])
def test_channels_first_is_not_silently_misread(width):
    with pytest.raises((RuntimeWarning, ValueError), match="channel_axis=0"):
        zoom(np.zeros((3, 64, width)), 2, "cubic")
    assert zoom(np.zeros((3, 64, 64)), 2, "cubic", channel_axis=-1).shape == (6, 128, 64)


def chunked(*arguments):
    return pytest.importorskip("dask.array").from_array(*arguments)


def test_pillows_modes():
    cmyk, indexed = Image.fromarray(PHOTO).convert("CMYK"), Image.fromarray(PHOTO).quantize(16)
    np.testing.assert_allclose(zoom(cmyk, 2, "linear"), each_channel(np.asarray(cmyk)), atol=1)
    np.testing.assert_array_equal(zoom(indexed, 2), zoom(np.asarray(indexed.convert("RGB")), 2))
    np.testing.assert_array_equal(zoom(indexed, 2, "nearest"), np.asarray(indexed).repeat(2, 0).repeat(2, 1))
    indexed.info["transparency"] = 0
    assert zoom(indexed, 2).shape[2] == 4
    with pytest.warns(RuntimeWarning, match="convert it to RGB"):
        zoom(Image.fromarray(PHOTO).convert("HSV"), 2)


@pytest.mark.parametrize(("dtype", "hidden"), [("f4", -9999), ("f8", 100), ("f4", np.nan), ("i2", -9999), ("u1", 100)])
def test_masked_values_do_not_bleed_and_stay_masked(dtype, hidden):
    mask = np.arange(16)[:, None] >= np.full(16, 8)
    masked = np.ma.masked_array(np.where(mask, hidden, 100).astype(dtype), mask)
    result = zoom(masked, 2, "cubic")
    np.testing.assert_array_equal(result.mask, mask.repeat(2, 0).repeat(2, 1))
    np.testing.assert_allclose(result.compressed(), 100, rtol=1e-6)
    assert result.dtype == dtype


@pytest.mark.parametrize("dtype", ["u1", "i1", "?"])
def test_a_masked_array_may_use_every_value_of_its_dtype(dtype):
    values, mask = np.arange(1024).reshape(32, 32).astype(dtype), np.arange(1024).reshape(32, 32) == 3
    result = zoom(np.ma.masked_array(values, mask), 2, "cubic")
    np.testing.assert_array_equal(result.mask, mask.repeat(2, 0).repeat(2, 1))
    np.testing.assert_allclose(result.data[8:].astype(int), zoom(values, 2, "cubic")[8:], atol=1)
    assert result.dtype == dtype


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("dtype", "fill"), [("i2", -9999), ("u1", 0), ("f4", -1.5), ("f2", -9)])
def test_a_masked_array_keeps_its_fill_value(dtype, fill):
    result = zoom(np.ma.masked_equal(np.array([[1, 2], [3, fill]], dtype), fill), 2)
    assert (result.filled()[2:, 2:] == fill).all()


def test_a_vector_field_is_no_picture_with_opacity(rng):
    flow = 20 * ndimage.gaussian_filter(rng.normal(size=(32, 32, 2)), (3, 3, 0))
    flow -= flow.mean(axis=(0, 1))
    for result in (zoom(flow, 2, "linear"), zoom(chunked(flow, 16), 2, "linear", lazy=True)):
        np.testing.assert_allclose(result, each_channel(flow), atol=1e-4)
    flow[..., 1] = np.linspace(-0.1, 1, 32)
    with pytest.warns(RuntimeWarning, match="alpha_channel=False"):
        doubtful = zoom(flow, 2, "linear")
    np.testing.assert_array_equal(doubtful, zoom(flow, 2, "linear", alpha_channel=True))


def test_steps_refuses_at_once_and_ends_on_the_result_of_zoom(rng):
    with pytest.raises(ValueError, match="factor"):
        steps(PHOTO)
    noisy = rng.normal(photograph("camera")[:128, 200:328], 10).clip(0, 255).astype(np.uint8)
    every = list(steps(noisy, size=(200, 300), crop=(3, 4, 100, 90)))
    np.testing.assert_array_equal(every[-1], zoom(noisy, size=(200, 300), crop=(3, 4, 100, 90)))
    assert len({step.tobytes() for step in every}) == len(every) > 5


def test_diagnose_finds_known_damage_in_the_units_of_the_options():
    photo = photograph("astronaut")[:256, 128:384]
    found = diagnose(ndimage.gaussian_filter(photo, (1.2, 1.2, 0)))
    assert (found.blur == pytest.approx(1.2, abs=0.3), found.noise < 2, found.halos) == (True, True, 0)
    assert str(found).startswith("Restored: removed") and f"blur={found.blur}" in repr(found)
    assert str(diagnose(PHOTO[:4, :4])).startswith("Too few pixels")


def test_zoom_file_writes_the_commands_file(cli, tmp_path):
    tifffile.imwrite("stack.tif", np.stack([PHOTO[..., 0]] * 5), imagej=True, metadata={"spacing": 2, "axes": "ZYX"})
    assert (
        cli("zoom", "stack.tif", "-o", "theirs.tif", "-f", "3,2,2", "-m", "lanczos", "--lobes", 2, "--volume")[0] == 0
    )
    zoom_file("stack.tif", tmp_path / "ours.tif", [3, 2, 2], "lanczos", lobes=2, volume=True)
    assert (tmp_path / "ours.tif").read_bytes() == (tmp_path / "theirs.tif").read_bytes()


def test_zoom_file_keeps_an_existing_file_and_warns_of_losses(tmp_path):
    source, target = tmp_path / "in.png", tmp_path / "out.jpg"
    Image.fromarray(np.dstack([PHOTO, PHOTO[..., 0]])).save(source)
    target.write_text("mine")
    with pytest.raises(ValueError, match=r"out\.jpg"):
        zoom_file(source, target)
    assert target.read_text() == "mine"
    with pytest.warns(RuntimeWarning, match="transparen"):
        zoom_file(source, target, size=(30, 50), crop=(1, 2, 20, 20), overwrite=True)
    assert Image.open(target).size == (50, 30)


def test_the_surface():
    assert {installed.version for installed in metadata.distributions(name="zoomstudio")} <= {zoomstudio.__version__}
    assert all("Examples\n--------\n>>>" in inspect.getdoc(getattr(zoomstudio, name)) for name in zoomstudio.__all__)
    assert "\ncubic           Cubic convolution, the usual resizer.\n                  a=-0.5\n" in repr(
        zoomstudio.methods()
    )


def test_an_entry_of_methods_is_a_method_and_a_files_name_is_no_image(tmp_path):
    linear = next(method for method in zoomstudio.methods() if method.name == "linear")
    np.testing.assert_array_equal(zoom(PHOTO, 2, linear), zoom(PHOTO, 2, "linear"))
    with pytest.raises(ValueError, match="not a file's name"):
        diagnose("photo.jpg")
    np.save(path := tmp_path / "in.npy", PHOTO)
    (tmp_path / "out.png").touch()
    with pytest.raises(ValueError, match="overwrite=True"):
        zoom_file(path, tmp_path / "out.png", 2, linear)
