from types import SimpleNamespace

import pytest

from zoomstudio.engine.inputs.analysis import Analysis
from zoomstudio.engine.jobs.consistency import Fit
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.gui.viewer.captions import captions_of

WHOLE = Region(0, 0, 10, 10)


@pytest.mark.parametrize(
    ("decibels", "words"),
    [
        (48.1, "Faithful to the input"),
        (47.9, "Close to the input"),
        (34.1, "Close to the input"),
        (33.9, "Departs from the input"),
    ],
)
def test_the_caption_changes_where_the_manual_says(decibels, words):
    summary = SimpleNamespace(
        layer=SimpleNamespace(region=WHOLE),
        fit=Fit(squares=100 * 10 ** (-decibels / 10), count=100),
        scores=None,
        analysis=Analysis(),
    )
    finished = SimpleNamespace(is_preparing=False, shots=[None], summary=summary, position=None, is_filling_in=False)
    finished.shows_a_network = finished.is_slow = False
    assert [caption.text for caption in captions_of(finished, WHOLE, is_result=True)] == [words]
