"""The public function that fuses frames."""

import os
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, Literal

from numpy.typing import ArrayLike, NDArray

from zoomstudio.core.cancelling import never
from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.engine.api import library_call, warn
from zoomstudio.engine.inputs.arrays import Given
from zoomstudio.engine.inputs.burst import Burst, check_alike, check_count
from zoomstudio.engine.jobs.fusion import FusionJob
from zoomstudio.engine.jobs.limits import Factor
from zoomstudio.engine.methods.declaration import folded_names
from zoomstudio.engine.methods.fusing import FUSE
from zoomstudio.engine.methods.registry import complete_settings

_USUAL_FACTOR = 2


def fuse(
    frames: Iterable[ArrayLike],
    factor: Factor | None = _USUAL_FACTOR,
    *,
    reference: int | Literal["auto"] = "auto",
    size: Sequence[int] | None = None,
    crop: Sequence[int] | None = None,
    turn: float = 0.0,
    grid: str = "centers",
    **params: Any,
) -> NDArray[Any]:
    """Fuse several frames of one scene into one picture, which has detail that no single frame shows.

    The motion, blur, noise and exposure are found from the frames.

    Parameters
    ----------
    frames : sequence of array_like, or array_like
        Up to 1000 images of (H, W) or (H, W, C), or one array of (N, H, W) or (N, H, W, C).
        They must have one dtype and the same channels, but may differ in size.
    factor : float or (float, float)
        From 1 up. It is ignored if `size` is given.
    reference : int or "auto"
        The index of the frame on whose grid the result lies. By default it is a sharp one near the middle.
    size, crop, turn, grid
        As for `zoom`, in the reference frame. With a crop, only that part is aligned and solved.
    **params
        `blur` is the lens's standard deviation in pixels, and `noise` is that of a frame's noise in its own values.
        Both are ``"auto"`` by default. `zoom`'s options apply too, such as `measurement` and `nodata`.

    Returns
    -------
    ndarray
        With the frames' dtype, and the shape that `zoom` would give the reference frame.

    Raises
    ------
    ValueError
        For a wrong call, or frames that differ in dtype or channels.

    Warns
    -----
    RuntimeWarning
        Of frames that are left out, and if the result is only an enlargement of the reference.

    Examples
    --------
    >>> import skimage.data
    >>> scene = skimage.data.camera()[100:360, 100:360]
    >>> frames = [scene[y : y + 256, x : x + 256].reshape(128, 2, 128, 2).mean((1, 3)) for y in (0, 1) for x in (0, 1)]
    >>> fuse(frames, 2, reference=0).shape
    (256, 256)
    """
    with library_call():
        if isinstance(frames, str | os.PathLike) or not isinstance(frames, Iterable) or getattr(frames, "ndim", 3) < 3:
            raise ZoomError("expected several images: a list of arrays, or one array of (N, H, W) or (N, H, W, C)")
        images = list(frames)
        check_count(len(images))
        if size is not None and factor not in (None, _USUAL_FACTOR):
            raise SettingError("give a factor or a size, not both")
        given = [Given.of(image, 2, "auto", folded_names(params), False, False) for image in images]
        pixels, names = [one.pixels for one in given], [f"frame {number}" for number in range(len(given))]
        check_alike(pixels, names)
        if isinstance(reference, str) and reference.lower() == "auto":
            from zoomstudio.engine.inputs.motion import choose_reference  # loads LLVM

            settings = complete_settings(FUSE, params | given[0].settings)
            reference = choose_reference(pixels, settings, range(len(pixels)), never)
        elif (
            isinstance(reference, bool)
            or not isinstance(reference, Integral)
            or not -len(pixels) <= reference < len(pixels)
        ):
            raise SettingError(f"reference must be auto or an index from 0 to {len(pixels) - 1}, not {reference!r}")
        chosen = given[int(reference)]
        burst = Burst(pixels, int(reference) % len(pixels), names)
        job = FusionJob(
            burst,
            factor if size is None else None,
            size=size,
            crop=crop,
            turn=turn,
            grid=grid,
            settings=params | chosen.settings,
        )
        warn(*chosen.cautions, job.analysis.warning)
        return chosen.returned(job.run())
