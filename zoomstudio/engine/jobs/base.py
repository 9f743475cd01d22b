"""What the zoom of an image and that of a volume have in common."""

from collections.abc import Sequence

from zoomstudio.core.grid import Settings
from zoomstudio.engine.inputs.analysis import Analysis
from zoomstudio.engine.inputs.reader import Reader
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.channels import AnyRenderer, renderer_for
from zoomstudio.engine.jobs.geometry import AxisGeometry
from zoomstudio.engine.jobs.limits import Factor
from zoomstudio.engine.jobs.provenance import networks_of
from zoomstudio.engine.jobs.turn import Layout
from zoomstudio.engine.methods.declaration import Method
from zoomstudio.engine.methods.registry import MethodName, cautions, complete_settings, usable_method
from zoomstudio.engine.methods.user_code import tiled_where_exact
from zoomstudio.engine.runtime.cached_property import cached_property


class BaseJob:
    """A validated zoom along any number of axes. Making it is instant, and loads no compiled code.

    `crop` is (x, y, width, height) in pixels of the input after its `turn`, and the factor or size applies to it.
    `tile_side` overrides the size of the tiles; one as long as the result computes it in one piece.
    """

    def __init__(
        self,
        source: Source,
        factor: Factor | None,
        method: MethodName,
        size: Sequence[int] | None,
        grid: str,
        settings: Settings | None,
        crop: Sequence[int] | None,
        turn: float,
        tile_side: int | None,
    ) -> None:
        declared = method if isinstance(method, Method) else usable_method(method)
        checked, dimensions = complete_settings(declared, settings or {}), source.pixels.ndim - 1
        self.layout = Layout.of(
            source.array.shape[:dimensions], factor, size, grid, crop, checked["border"] == "wrap", turn
        )
        self.geometry = self.layout.unturned
        self.method = tiled_where_exact(declared, [along.axis for along in self.geometry[-2:]])
        self.settings = {**self.method.constants, **checked}
        self.source, self.reader = source, Reader(source, self.settings)
        self.shape = tuple(len(axis.outputs) for axis in self.layout.axes) + source.array.shape[dimensions:]
        self.dtype = source.array.dtype
        self.caution = cautions(declared, settings or {})
        self._tile_side, self._given_settings = tile_side, settings

    @cached_property
    def analysis(self) -> Analysis:
        raise NotImplementedError

    @property
    def enlarges(self) -> bool:
        """Whether the rows or the columns become more."""
        return any(axis.step < 1 for axis in self.layout.axes[-2:])

    @property
    def networks(self) -> list[str]:
        """The networks that change the pixels, each with the version of its weights."""
        return networks_of(self.method, self.analysis, self.enlarges)

    @cached_property
    def renderer(self) -> AnyRenderer:
        return self._renderer(self.analysis, self.method, self.settings)

    def _renderer(self, analysis: Analysis, method: Method, settings: Settings) -> AnyRenderer:
        return renderer_for(self.reader, analysis, self._read_geometry, self.layout, method, settings)

    @property
    def _read_geometry(self) -> tuple[AxisGeometry, ...]:
        """The geometry from the pixels that the method gets, which are fewer in a pixelated picture."""
        pixelation = self.analysis.pixelation
        return (
            tuple(map(AxisGeometry.in_true_pixels, self.geometry, pixelation.blocks)) if pixelation else self.geometry
        )

    def inputs_for(self, axis: int, outputs: range) -> range:
        """Returns the stored pixels that computing `outputs` may read along an axis."""
        read, pixelation = self.renderer.inputs_for(axis, outputs), self.analysis.pixelation
        return pixelation.stored(axis, read) if pixelation else read

    @property
    def sides(self) -> list[int]:
        """The longest that a tile is along each axis."""
        return [self._tile_side or side for side in self.renderer.sides]

    @cached_property
    def cuts(self) -> list[list[range]]:
        """The spans of the tiles along each axis."""
        return self.layout.cuts(self.sides)
