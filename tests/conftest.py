import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

os.environ["QT_QPA_PLATFORM"] = "offscreen"

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture(scope="session")
def public_data():
    """Finds a public test set, which is kept outside the project."""
    root = Path(os.environ.get("ZOOMSTUDIO_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")

    def find(name):
        if not (root / name).is_dir():
            pytest.skip(f"{name} is absent; set ZOOMSTUDIO_TEST_DATA to the folder that holds it")
        return root / name

    return find
