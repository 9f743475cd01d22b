"""The public functions."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, overload

from numpy.typing import ArrayLike, NDArray

from zoomstudio.core.errors import SettingError, TooLargeError
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.limits import Factor
from zoomstudio.engine.jobs.rotation import Rotation
from zoomstudio.engine.jobs.volume import VolumeJob
from zoomstudio.engine.methods.declaration import Method
from zoomstudio.engine.methods.registry import DEFAULT, METHODS, MethodName
from zoomstudio.engine.runtime.forking import forks_held_back

if TYPE_CHECKING:
    from dask.array import Array as DaskArray


@overload
def zoom(
    image: ArrayLike,
    factor: Factor | None = None,
    method: MethodName = DEFAULT,
    *,
    size: Sequence[int] | None = None,
    crop: Sequence[int] | None = None,
    grid: str = "centers",
    lazy: Literal[False] = False,
    **params: Any,
) -> NDArray[Any]: ...
@overload
def zoom(
    image: Any,
    factor: Factor | None = None,
    method: MethodName = DEFAULT,
    *,
    size: Sequence[int] | None = None,
    crop: Sequence[int] | None = None,
    grid: str = "centers",
    lazy: bool,
    **params: Any,
) -> "DaskArray": ...
def zoom(
    image: Any,
    factor: Factor | None = None,
    method: MethodName = DEFAULT,
    *,
    size: Sequence[int] | None = None,
    crop: Sequence[int] | None = None,
    grid: str = "centers",
    lazy: bool = False,
    **params: Any,
) -> Any:
    """Enlarge an (H, W) or (H, W, C) image. The result has the input's dtype.

    Give `factor`, one number or (rows, columns), or else `size` as (height, width). With
    `grid="centers"` output pixel j sits at input coordinate (j + 0.5)/k − 0.5, as in Pillow; with
    `grid="samples"` it sits at j/k. `params` are the method's parameters, listed by `methods()`, and
    the options `restore`, `deblur`, `deblur_width`, `linear_light`, `alpha_channel`, `data_range`, `border` and
    `nodata`. By default a damaged photograph or drawing is restored first; `restore="off"` prevents that.
    `restore_blur`, `restore_noise`, `restore_color_noise`, `restore_compression` and `restore_halos` state the damage.

    `method` is a name that `methods()` lists, or the path of your own network: an .onnx file, or ncnn's .param beside
    its .bin. `hold`, from 0 to 1, then says how closely its result is held to the input. That needs the extra
    `zoomstudio[networks]`.

    `crop` is (x, y, width, height), as in the command's `--crop`. Only that part is enlarged, and the factor or size
    applies to it. Unlike a slice of the image, it is computed from the real pixels around it.

    With `lazy=True` the image may be any chunked array (Dask, Zarr, HDF5, xarray), and the result is a Dask array.
    The call itself reads what must be known about the whole picture, such as its range of values, chunk by chunk.
    This needs the extra `zoomstudio[dask]`.

    Raises ValueError for a wrong call, NaN or infinite pixels that are not `nodata`, a result that is
    too large, or an iteration that diverges.

    >>> import numpy as np
    >>> zoom(np.array([[0, 100]], np.uint8), (1, 2), "linear")
    array([[  0,  25,  75, 100]], dtype=uint8)
    """
    make_job = partial(Job, factor=factor, method=method, size=size, crop=crop, grid=grid, settings=params)
    return _zoomed(image, "H, W", make_job, lazy)


@overload
def zoom_volume(
    volume: ArrayLike,
    factor: Factor,
    method: MethodName = "edge-forming",
    *,
    grid: str = "centers",
    lazy: Literal[False] = False,
    **params: Any,
) -> NDArray[Any]: ...
@overload
def zoom_volume(
    volume: Any,
    factor: Factor,
    method: MethodName = "edge-forming",
    *,
    grid: str = "centers",
    lazy: bool,
    **params: Any,
) -> "DaskArray": ...
def zoom_volume(
    volume: Any,
    factor: Factor,
    method: MethodName = "edge-forming",
    *,
    grid: str = "centers",
    lazy: bool = False,
    **params: Any,
) -> Any:
    """Enlarge a (Z, H, W) or (Z, H, W, C) volume by one factor, or by (slices, rows, columns).

    `edge-forming` evolves in three dimensions by the Douglas–Gunn scheme, and the kernels and linear
    methods apply along each axis. The others enlarge each slice and fill in between with `hermite`.
    `lazy` is as in `zoom`.

    >>> import numpy as np
    >>> zoom_volume(np.zeros((4, 10, 10)), (3, 1, 1)).shape
    (12, 10, 10)
    """
    return _zoomed(
        volume, "Z, H, W", partial(VolumeJob, factor=factor, method=method, grid=grid, settings=params), lazy
    )


def rotate(image: ArrayLike, degrees: float, method: str = "cubic", **params: Any) -> NDArray[Any]:
    """Turn an image anticlockwise about its centre. It keeps its shape; corners fill with its mirror image.

    With `border="wrap"` they fill with its repeat. `method` is a kernel, `shifted-linear` or `two-generator`.

    >>> import numpy as np
    >>> rotate(np.array([[1, 2], [3, 4]], np.uint8), 90)
    array([[2, 4],
           [1, 3]], dtype=uint8)
    """
    with _as_a_guest():
        rotation = Rotation(degrees, method, params)
        _warn(rotation.caution)
        return rotation.of(image)


def methods() -> tuple[Method, ...]:
    """The declarations: each has a `name`, `description`, `citation` and `parameters`.

    >>> [parameter.name for method in methods() if method.name == "mitchell" for parameter in method.parameters]
    ['b', 'c']
    """
    return METHODS


def _zoomed(image: Any, layout: str, make_job: Callable[[Source], Job | VolumeJob], lazy: bool) -> Any:
    if lazy not in (True, False):
        raise SettingError(f"lazy must be True or False, not {lazy!r}")
    with _as_a_guest():
        graph = _graph() if lazy else None
        job = make_job(graph.chunked_source(image, layout) if graph else image)
        _warn(job.caution, calls_above=2)
        return graph.as_graph(job, make_job) if graph else job.run()


def _graph() -> Any:
    try:
        from zoomstudio.engine.large import dask_graph
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError("lazy=True needs Dask: pip install 'zoomstudio[dask]'", name=error.name) from None
    return dask_graph


def _warn(caution: str | None, calls_above: int = 1) -> None:
    if caution:
        with suppress(ValueError):  # from printing it, where the program has closed its stderr
            warnings.warn(caution, RuntimeWarning, stacklevel=2 + calls_above)


@contextmanager
def _as_a_guest() -> Iterator[None]:
    """In a program that may fork, or use up the memory that was judged to be free."""
    try:
        with forks_held_back():
            yield
    except TooLargeError:
        raise
    except MemoryError as error:
        raise TooLargeError("memory ran out: choose a smaller image, factor or size") from error
