"""Arrays that are kept for later: in a cache, or in a scratch file."""

import tempfile

import numpy as np
import pytest

from zoomstudio.engine.runtime.cache import Cache
from zoomstudio.engine.runtime.spill import SpillFile


def test_a_full_cache_drops_what_was_used_longest_ago():
    cache, made = Cache(budget=20), []
    for key in "abacab":
        cache.get(key, lambda key=key: made.append(key) or np.zeros(10, np.uint8))
    assert made == list("abcb")


def test_a_scratch_file_that_lost_its_end_gives_no_pixels(tmp_path, monkeypatch):
    with (tmp_path / "scratch").open("w+b") as file:
        monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: file)
        rows = SpillFile(tmp_path, budget=0).put(np.ones((4, 10), np.uint8))
        file.truncate(39)
        assert rows(slice(0, 3)).sum() == 30
        with pytest.raises(ValueError, match="it lost some of its data"):
            rows(slice(3, 4))
