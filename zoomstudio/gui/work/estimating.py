"""Estimates the damage in the part of the input that is in view."""

import numpy as np

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.restoration.amounts import Amounts
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.jobs.turn import bounds, clipped
from zoomstudio.gui.work.inputs import Inputs
from zoomstudio.gui.work.worker_thread import Request

_LEAST_SIDE = 64  # a closer view is widened to this, since fewer pixels tell too little
_READING = "alpha_channel", "data_range", "nodata"


def damage_in(inputs: Inputs, recipe: Recipe, visible: Region, _: Request) -> Amounts:
    """Examines the input under a region of the result as if it were a file of its own."""
    source, spans = inputs.subject.load(), []
    for span, length in zip(bounds(inputs.subject.layout.to_input, visible.spans), source.array.shape, strict=False):
        start = min(span.start, (span.start + span.stop - _LEAST_SIDE) // 2, length - _LEAST_SIDE)
        span = clipped(range(start, max(span.stop, max(start, 0) + _LEAST_SIDE)), range(length))
        spans.append(slice(span.start, span.stop))
    settings = {name: recipe.complete[name] for name in _READING}
    if (levels := recipe.job(source).levels).black == 0:  # a dark part has the white of the whole
        settings["data_range"] = levels.span
    analysis = Job(np.asarray(source.array[tuple(spans)]), 2, settings=settings | {"restore": 1.0}).analysis
    if not analysis.damages:
        raise ZoomError(f"nothing was estimated: {analysis.found}")
    return analysis.automatic
