"""The library's public functions for arrays."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoomstudio.core.errors import SettingError, TooLargeError
from zoomstudio.core.resources import how_to_add
from zoomstudio.core.wording import sentence
from zoomstudio.engine.inputs.arrays import ChannelAxis, Given
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.limits import Factor, require_memory
from zoomstudio.engine.jobs.rotation import Rotation
from zoomstudio.engine.jobs.sums import changed_sums
from zoomstudio.engine.jobs.turn import checked_turn
from zoomstudio.engine.jobs.volume import VolumeJob
from zoomstudio.engine.methods.declaration import Method, folded_names
from zoomstudio.engine.methods.registry import DEFAULT, METHODS, MethodName, find_method, named_by_user
from zoomstudio.engine.runtime.forking import forks_held_back

if TYPE_CHECKING:
    from dask.array import Array as DaskArray


@overload
def zoom(
    image: ArrayLike,
    factor: Factor | None = None,
    method: MethodName = DEFAULT,
    *,
    lazy: Literal[False] = False,
    **params: Any,
) -> NDArray[Any]: ...
@overload
def zoom(
    image: Any, factor: Factor | None = None, method: MethodName = DEFAULT, *, lazy: bool, **params: Any
) -> "DaskArray": ...
def zoom(
    image: Any,
    factor: Factor | None = None,
    method: MethodName = DEFAULT,
    *,
    size: Sequence[int] | None = None,
    crop: Sequence[int] | None = None,
    turn: float = 0.0,
    grid: str = "centers",
    lazy: bool = False,
    channel_axis: ChannelAxis = "auto",
    **params: Any,
) -> Any:
    """Enlarge an image. By default a damaged photograph or drawing is restored first.

    Parameters
    ----------
    image : array_like
        (H, W) or (H, W, C). It may also be an image of Pillow's, or a masked array.
    factor : float or (float, float), optional
        One number, or (rows, columns). Give this or `size`.
    method : str, path or function
        An entry of `methods` or its name; a function under `kernel` or `enlarger`; a file of those, as
        ``"mine.py"`` or ``"mine.py:name"``, which is run; or your own network's .onnx or .param file.
    size : (int, int), optional
        The result's (height, width).
    crop : (int, int, int, int), optional
        (x, y, width, height). Only that part is enlarged, and the factor or size applies to it.
        Unlike a slice of the image, it is computed from the real pixels around it.
    turn : float
        Degrees anticlockwise. The picture is turned last, and trimmed to the largest rectangle of its
        own proportions. `crop`, `factor` and `size` refer to the turned picture. Not with `lazy`.
    grid : {"centers", "samples"}
        Output pixel j sits at input coordinate (j + 0.5)/k − 0.5, as in Pillow, or at j/k.
    lazy : bool
        Take any chunked array (Dask, Zarr, HDF5, xarray), and return a Dask array. The call itself
        reads what must be known about the whole picture. This needs ``zoomstudio[dask]``.
    channel_axis : int or None, optional
        The axis of the channels, or None if there is none. By default a third axis holds them.
    **params
        The method's parameters, and the options `restore` (``"off"`` leaves restoring out),
        `restore_blur`, `restore_noise`, `restore_color_noise`, `restore_compression`, `restore_halos`,
        `restore_texture`, `measurement`, `deblur`, `deblur_width`, `linear_light`, `alpha_channel`, `data_range`,
        `border` and `nodata`.

    Returns
    -------
    ndarray
        With the input's dtype and order of axes. It is masked where the input is.

    Raises
    ------
    ValueError
        For a wrong call, NaN or infinite pixels that are not `nodata`, a result that is too large,
        an iteration that diverges, or a failure in your own function.

    Examples
    --------
    >>> import numpy as np
    >>> zoom(np.array([[0, 100]], np.uint8), (1, 2), "linear")
    array([[  0,  25,  75, 100]], dtype=uint8)
    >>> zoom(np.zeros((3, 20, 30)), 2, channel_axis=0).shape
    (3, 40, 60)
    """
    if lazy is True and checked_turn(turn):
        raise SettingError("turn does not go with lazy=True: zoom_file turns a picture of any size")
    make_job = partial(Job, factor=factor, size=size, crop=crop, turn=turn, grid=grid)
    return _zoomed(image, "H, W", make_job, method, params, lazy, channel_axis)


def steps(
    image: ArrayLike,
    factor: Factor | None = None,
    method: MethodName = DEFAULT,
    *,
    size: Sequence[int] | None = None,
    crop: Sequence[int] | None = None,
    turn: float = 0.0,
    grid: str = "centers",
    channel_axis: ChannelAxis = "auto",
    **params: Any,
) -> Iterator[NDArray[Any]]:
    """Enlarge an image, and yield each step of the window's timeline.

    Parameters
    ----------
    image, factor, method, size, crop, turn, grid, channel_axis, **params
        As for `zoom`.

    Yields
    ------
    ndarray
        A new array for each step. The last equals the result of `zoom`.

    Examples
    --------
    >>> import numpy as np
    >>> image = np.eye(8)
    >>> start, *rounds = steps(image, 2, "edge-forming", iterations=5)
    >>> len(rounds), np.array_equal(rounds[-1], zoom(image, 2, "edge-forming", iterations=5))
    (5, True)
    """
    with library_call():
        method = named_by_user(method)
        given = _given(image, 2, channel_axis, method, params)
        job = Job(
            given.pixels, factor, method, size=size, crop=crop, turn=turn, grid=grid, settings=params | given.settings
        )
        require_memory(math.prod(job.shape) * job.dtype.itemsize)
        warn(*given.cautions, job.caution, job.analysis.warning)

    def each() -> Iterator[NDArray[Any]]:
        frames = job.frames()
        while True:
            with library_call():
                frame = next(frames, None)
            if frame is None:
                return
            yield given.returned(frame.pixels)

    return each()


@overload
def zoom_volume(
    volume: ArrayLike,
    factor: Factor,
    method: MethodName = "edge-forming",
    *,
    lazy: Literal[False] = False,
    **params: Any,
) -> NDArray[Any]: ...
@overload
def zoom_volume(
    volume: Any, factor: Factor, method: MethodName = "edge-forming", *, lazy: bool, **params: Any
) -> "DaskArray": ...
def zoom_volume(
    volume: Any,
    factor: Factor,
    method: MethodName = "edge-forming",
    *,
    grid: str = "centers",
    lazy: bool = False,
    channel_axis: ChannelAxis = "auto",
    **params: Any,
) -> Any:
    """Enlarge a volume.

    `edge-forming` evolves in three dimensions by the Douglas–Gunn scheme, and the kernels and linear
    methods apply along each axis. The others enlarge each slice and fill in between with `hermite`.
    The default does not keep the sum of a small bright object, and warns where it loses one. For measured
    intensities, pass ``method="edge-fit"``.

    Parameters
    ----------
    volume : array_like
        (Z, H, W) or (Z, H, W, C).
    factor : float or (float, float, float)
        One number, or (slices, rows, columns).
    method, grid, lazy, channel_axis, **params
        As for `zoom`.

    Returns
    -------
    ndarray
        With the input's dtype and order of axes.

    Examples
    --------
    >>> import numpy as np
    >>> zoom_volume(np.zeros((4, 10, 10)), (3, 1, 1), "edge-fit").shape
    (12, 10, 10)
    """
    return _zoomed(volume, "Z, H, W", partial(VolumeJob, factor=factor, grid=grid), method, params, lazy, channel_axis)


def rotate(
    image: ArrayLike, degrees: float, method: MethodName = "cubic", *, channel_axis: ChannelAxis = "auto", **params: Any
) -> NDArray[Any]:
    """Turn an image about its centre. The corners fill with its mirror image, or with ``border="wrap"`` its repeat.

    Parameters
    ----------
    image, channel_axis, **params
        As for `zoom`.
    degrees : float
        Anticlockwise.
    method : str, path or function
        A kernel, ours or your own, `shifted-linear` or `two-generator`.

    Returns
    -------
    ndarray
        With the input's shape and dtype.

    Examples
    --------
    >>> import numpy as np
    >>> rotate(np.array([[1, 2], [3, 4]], np.uint8), 90)
    array([[2, 4],
           [1, 3]], dtype=uint8)
    """
    with library_call():
        method = named_by_user(method)
        given = _given(image, 2, channel_axis, method, params)
        rotation = Rotation(degrees, method, params | given.settings)
        warn(*given.cautions, rotation.caution)
        return given.returned(rotation.of(given.pixels))


@dataclass(frozen=True)
class FoundDamage:
    """The damage that `diagnose` has found. Each amount has the unit of its `restore_` option."""

    blur: float
    noise: float
    color_noise: float
    compression: float
    halos: float
    words: str

    def __str__(self) -> str:
        return self.words


def diagnose(image: ArrayLike, *, channel_axis: ChannelAxis = "auto", **options: Any) -> FoundDamage:
    """Estimate the damage that restoring would undo. Measurements are examined too, although `zoom` leaves them.

    Parameters
    ----------
    image, channel_axis
        As for `zoom`.
    **options
        Those of `zoom` that say how to read the image, such as `data_range` and `nodata`.

    Returns
    -------
    FoundDamage
        It prints as the window's words. `blur` is a standard deviation in pixels, `noise` and
        `color_noise` are in grey levels of 255, and `compression` and `halos` go from 0 to 1.

    Examples
    --------
    >>> import numpy as np, skimage.data
    >>> photo = skimage.data.camera()
    >>> noisy = np.random.default_rng(0).normal(photo, 12).clip(0, 255).astype(np.uint8)
    >>> found = diagnose(noisy)
    >>> 10 < found.noise < 14, "noise" in str(found)
    (True, True)
    """
    with library_call():
        given = _given(image, 2, channel_axis, DEFAULT, options)
        warn(*given.cautions)
        analysis = Job(given.pixels, 2, settings=options | given.settings | {"restore": 1.0}).analysis
    blur, noise, color_noise, compression, halos = (round(float(amount), 4) for amount in analysis.automatic)
    return FoundDamage(blur, noise, color_noise, compression, halos, sentence(str(analysis)))


class MethodTable(tuple[Method, ...]):
    """A tuple that prints as a table."""

    def __repr__(self) -> str:
        lines = [f"{'method':<16}description, and parameters with their defaults"]
        for method in self:
            defaults = ", ".join(f"{p.name}={p.shown(p.default)}" for p in method.parameters)
            lines += [f"{method.name:<16}{method.description}", *[" " * 18 + defaults] * bool(defaults)]
        return "\n".join(lines)


def methods() -> tuple[Method, ...]:
    """List the built-in methods.

    Returns
    -------
    tuple
        It prints as a table. Each entry has a `name`, `description`, `citation` and `parameters`.

    Examples
    --------
    >>> [parameter.name for method in methods() if method.name == "mitchell" for parameter in method.parameters]
    ['b', 'c']
    """
    return MethodTable(METHODS)


def _given(
    image: Any,
    dimensions: int,
    channel_axis: ChannelAxis,
    method: MethodName,
    params: dict[str, Any],
    lazy: bool = False,
) -> Given:
    is_chunked = lazy and hasattr(image, "shape") and not isinstance(image, np.ndarray)
    image, copies = _graph().as_dask(image) if is_chunked else image, find_method(method).copies_pixels
    return Given.of(image, dimensions, channel_axis, folded_names(params), copies, is_chunked)


def _zoomed(
    image: Any,
    layout: str,
    job_of: Callable[..., Job | VolumeJob],
    method: MethodName,
    params: dict[str, Any],
    lazy: bool,
    channel_axis: ChannelAxis,
) -> Any:
    if lazy not in (True, False):
        raise SettingError(f"lazy must be True or False, not {lazy!r}")
    with library_call():
        graph, method = _graph() if lazy else None, named_by_user(method)
        given = _given(image, layout.count(",") + 1, channel_axis, method, params, lazy)
        make_job: Callable[[Source], Job | VolumeJob] = partial(job_of, method=method, settings=params | given.settings)
        job = make_job(graph.chunked_source(given.pixels, layout) if graph else given.pixels)
        warn(*given.cautions, job.caution, calls_above=2)
        result = graph.as_graph(job, make_job) if graph else job.run()
        warn(job.analysis.warning, changed_sums(job, None if graph else result), calls_above=2)
        return given.returned(result)


def _graph() -> Any:
    try:
        from zoomstudio.engine.large import dask_graph
    except ModuleNotFoundError as error:
        advice = how_to_add("'zoomstudio[dask]'")
        raise ModuleNotFoundError(f"lazy=True needs Dask: {advice}", name=error.name) from None
    return dask_graph


def warn(*cautions: str | None, calls_above: int = 1) -> None:
    for caution in filter(None, cautions):
        with suppress(ValueError):  # from printing it, where the program has closed its stderr
            warnings.warn(caution, RuntimeWarning, stacklevel=2 + calls_above)


@contextmanager
def library_call() -> Iterator[None]:
    """Delays forks during the call, and turns a MemoryError into a refusal."""
    try:
        with forks_held_back():
            yield
    except TooLargeError:
        raise
    except MemoryError as error:
        raise TooLargeError("memory ran out: choose a smaller image, factor or size") from error
