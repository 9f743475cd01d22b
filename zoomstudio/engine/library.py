"""The public functions."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from numpy.typing import ArrayLike, NDArray

from zoomstudio.core.errors import TooLargeError
from zoomstudio.engine.declaration import Method
from zoomstudio.engine.forking import forks_held_back
from zoomstudio.engine.job import Job
from zoomstudio.engine.limits import Factor
from zoomstudio.engine.rotation import Rotation
from zoomstudio.engine.table import DEFAULT, METHODS
from zoomstudio.engine.volume import VolumeJob


def zoom(
    image: ArrayLike,
    factor: Factor | None = None,
    method: str = DEFAULT,
    *,
    size: Sequence[int] | None = None,
    grid: str = "centers",
    **params: Any,
) -> NDArray[Any]:
    """Enlarge an (H, W) or (H, W, C) image. The result has the input's dtype.

    Give `factor`, one number or (rows, columns), or else `size` as (height, width). With
    `grid="centers"` output pixel j sits at input coordinate (j + 0.5)/k − 0.5, as in Pillow; with
    `grid="samples"` it sits at j/k. `params` are the method's parameters, listed by `methods()`, and
    the options `restore`, `deblur`, `deblur_width`, `linear_light`, `alpha_channel`, `data_range`, `border` and
    `nodata`. By default a damaged photograph or drawing is restored first; `restore="off"` prevents that.

    Raises ValueError for a wrong call, NaN or infinite pixels that are not `nodata`, a result that is
    too large, or an iteration that diverges.

    >>> import numpy as np
    >>> zoom(np.array([[0, 100]], np.uint8), (1, 2), "linear")
    array([[  0,  25,  75, 100]], dtype=uint8)
    """
    with _as_a_guest():
        job = Job(image, factor, method, size=size, grid=grid, settings=params)
        _warn(job.caution)
        return job.run()


def zoom_volume(
    volume: ArrayLike, factor: Factor, method: str = "edge-forming", *, grid: str = "centers", **params: Any
) -> NDArray[Any]:
    """Enlarge a (Z, H, W) or (Z, H, W, C) volume by one factor, or by (slices, rows, columns).

    `edge-forming` evolves in three dimensions by the Douglas–Gunn scheme, and the kernels and linear
    methods apply along each axis. The others enlarge each slice and fill in between with `hermite`.

    >>> import numpy as np
    >>> zoom_volume(np.zeros((4, 10, 10)), (3, 1, 1)).shape
    (12, 10, 10)
    """
    with _as_a_guest():
        job = VolumeJob(volume, factor, method, grid=grid, settings=params)
        _warn(job.caution)
        return job.run()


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


def _warn(caution: str | None) -> None:
    if caution:
        with suppress(ValueError):  # from printing it, where the program has closed its stderr
            warnings.warn(caution, RuntimeWarning, stacklevel=3)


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
