"""The search for parameters, on scores whose best setting is known."""

import warnings

import numpy as np
import pytest

from zoomstudio import enlarger, zoom
from zoomstudio.core.errors import DivergenceError
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.experiments.tuning import tune


def test_the_search_stops_short_of_settings_that_draw_a_warning():
    *_, best = tune(Recipe("shifted-linear"), lambda recipe: 100 * recipe.complete["tau"])
    assert best.psnr > best.start_psnr
    with warnings.catch_warnings(action="error"):
        zoom(np.ones((4, 4)), 2, "shifted-linear", **best.recipe.settings)


@pytest.mark.parametrize("wanted", [1, 4, 7, 12, 19])
def test_the_search_finds_the_best_whole_number(wanted):
    method = enlarger(ranges={"rounds": (0, 20)})(lambda image, factor, rounds=3: image)
    *_, best = tune(Recipe(method), lambda recipe: -abs(recipe.complete["rounds"] - wanted))
    assert best.recipe.complete["rounds"] == wanted


def test_a_negligible_gain_leaves_the_users_setting():
    *_, best = tune(Recipe("cubic", {"a": -0.6}), lambda recipe: 1e-4 * recipe.complete["a"])
    assert best.recipe.complete["a"] == -0.6


def test_the_search_passes_over_settings_that_diverge():
    def score(recipe):
        if recipe.complete["q"] > 1.8:
            raise DivergenceError("diverged")
        return recipe.complete["q"]

    *_, best = tune(Recipe("edge-forming"), score)
    assert 1.7 <= best.psnr == best.recipe.complete["q"] <= 1.8
