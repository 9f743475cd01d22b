import numpy as np

from zoomstudio.gui.work.histograms import Histogram


def test_the_contrast_spans_the_middle_998_of_1000_values():
    histogram = Histogram.of(np.arange(5001, dtype=np.uint16))
    assert (histogram.stretch, histogram.counts.sum()) == ((5, 4995), 5001)
