"""The library's public function for files."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.engine.api import warn
from zoomstudio.engine.jobs.geometry import check_crop
from zoomstudio.engine.jobs.limits import Factor, plan_axes
from zoomstudio.engine.jobs.recipe import Crop, Recipe, Target
from zoomstudio.engine.methods.registry import DEFAULT, MethodName, cautions, find_method, named_by_user


def _target(factor: Any, size: Sequence[int] | None) -> Target:
    if size is None:
        is_several = (isinstance(factor, Sequence) and not isinstance(factor, str)) or np.ndim(factor) == 1
        return Target() if factor is None else Target(tuple(factor) if is_several else factor)
    rows, columns = plan_axes((1, 1), factor, size, "centers")
    return Target(width=len(columns.outputs), height=len(rows.outputs))


def zoom_file(
    source: str | os.PathLike[str],
    target: str | os.PathLike[str],
    factor: Factor | None = None,
    method: MethodName = DEFAULT,
    *,
    size: Sequence[int] | None = None,
    crop: Sequence[int] | None = None,
    turn: float = 0.0,
    grid: str = "centers",
    volume: bool = False,
    cubic_voxels: bool = False,
    overwrite: bool = False,
    quality: int | None = None,
    strip: bool = False,
    dpi: float | None = None,
    keep_dpi: bool = False,
    background: str = "white",
    **params: Any,
) -> None:
    """Enlarge a file as ``zoomstudio zoom`` does: every frame, with its metadata, and streamed where that is possible.

    Parameters
    ----------
    source, target : str or path
        The target's ending picks its format. It appears only once it is complete.
    factor, method, size, crop, turn, grid, **params
        As for `zoom`. Without a factor or a size, the factor is 2.
    volume, cubic_voxels, overwrite, quality, strip, dpi, keep_dpi, background
        As the command's flags of those names.

    Raises
    ------
    ValueError
        For a wrong call, and for a file that cannot be read or written.

    Warns
    -----
    RuntimeWarning
        Of what the target's format cannot hold.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.save(f"{folder}/small.npy", np.eye(8))
    ...     zoom_file(f"{folder}/small.npy", f"{folder}/large.npy", 3)
    ...     np.load(f"{folder}/large.npy").shape
    (24, 24)
    """
    # Only now, so that work on arrays need not wait for the formats.
    from zoomstudio.files.export.batch import Task, run_batch
    from zoomstudio.files.export.enlarging import Export
    from zoomstudio.files.write.writing import SaveOptions

    if not all(isinstance(path, str | os.PathLike) for path in (source, target)):
        raise SettingError("source and target must be the paths of files; zoom enlarges an array")
    if crop is not None:
        check_crop(crop)
    part = None if crop is None else Crop(*map(int, crop))
    recipe = Recipe(named_by_user(method), params, _target(factor, size), grid, part, turn).checked(
        3 if volume and not cubic_voxels else 2
    )
    options = SaveOptions(
        overwrite=overwrite, quality=quality, strip=strip, dpi=dpi, keep_dpi=keep_dpi, background=background
    )
    warn(cautions(find_method(recipe.method), recipe.settings))
    (outcome,) = run_batch(
        [Task(Path(source), Path(target))], Export(recipe, options, volume, cubic_voxels=cubic_voxels)
    )
    if not outcome.saved:
        raise ZoomError(outcome.message.replace("(--overwrite)", "(overwrite=True)"))
    warn(outcome.saved.warning and f"{target}: {outcome.saved.warning}")
