"""Solves the exercises of docs/own-methods.md, so that its figures can be reached."""

import doctest
import re
from pathlib import Path

import numpy as np
import pytest

from zoomstudio import enlarger, kernel, zoom

PAGE = (Path(__file__).parents[1] / "docs" / "own-methods.md").read_text("utf-8")


@kernel(radius=3)
def lanczos(x):
    return np.sinc(x) * np.sinc(x / 3)


@enlarger()
def back_projection(image, factor):
    large = zoom(image, factor, "cubic")
    for _ in range(20):
        large += zoom(image - zoom(large, 1 / factor, "cubic"), factor, "cubic")
    return large


@enlarger()
def edge_forming(image, factor):
    u = zoom(image, factor, "linear")
    for _ in range(40):
        down, across = np.gradient(np.pad(u, 1, "edge"))
        change = 0
        for near, sideways, turn in (
            (np.pad(u, 1, "edge"), down, np.asarray),
            (np.pad(u, 1, "edge").T, across.T, np.transpose),
        ):
            slopes = np.diff(near)[1:-1]
            d = (slopes**2 + ((sideways[1:-1, 1:] + sideways[1:-1, :-1]) / 2) ** 2 + 0.05**2) ** 0.75
            west, east = d[:, :-1], d[:, 1:]
            change += turn(2 * (west * slopes[:, 1:] - east * slopes[:, :-1]) / (west + east))
        u = u + 0.2 * change
    return u


@pytest.mark.parametrize(
    ("heading", "method", "truth"),
    [("A Lanczos", lanczos, "photo"), ("Iterative", back_projection, "photo"), ("One step", edge_forming, "disk")],
)
def test_the_figure_is_reached_and_the_cubic_does_not_reach_it(heading, method, truth):
    examples = doctest.DocTestParser().get_examples("\n".join(re.findall("```pycon\n(.*?)```", PAGE, re.DOTALL)))
    exec("".join(example.source for example in examples), names := {})
    figure = float(re.search(rf"\*\*{heading}.*?Reach ([\d.]+) dB", PAGE, re.DOTALL)[1])
    assert names[f"on_{truth}"](method) >= figure > names[f"on_{truth}"]("cubic")
