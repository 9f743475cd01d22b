import pytest

from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.gui.work.pane_render import RenderPlan


@pytest.mark.parametrize(
    ("width", "rows_in_view", "is_alone"), [(1000, 699, True), (1000, 701, False), (501, 100, True), (500, 100, False)]
)
def test_only_under_70_percent_of_over_half_a_megapixel_is_computed_without_tiles(width, rows_in_view, is_alone):
    """This is the one case in which a pane may differ from the saved file."""
    whole, visible = Region(0, 0, 1000, width), Region(0, 0, rows_in_view, width)
    plan = RenderPlan.of(whole, visible, zoom=1, factor=2).drafted()
    assert (plan.is_draft, plan.live) == (is_alone, visible if is_alone else whole)
