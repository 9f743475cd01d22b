"""Finds what this installation carries: the icon, lessons, presets, equations and weights."""

import sys
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def resource(*names: str) -> Path:
    """Returns a file or folder under `resources`, which the wheel and the bundle carry inside the package."""
    installed = _PACKAGE / "resources"
    in_checkout = _PACKAGE.parent / "resources"
    return (installed if installed.is_dir() else in_checkout).joinpath(*names)


def is_bundle() -> bool:
    """Tells whether this is the bundle, which carries its own Python and has no pip."""
    return getattr(sys, "frozen", False)


def how_to_add(requirement: str) -> str:
    """Returns the advice for a user who lacks a Python package."""
    if is_bundle():
        return "this bundle lacks it, so use a Zoom Studio that is installed into Python"
    return f"add it with `pip install {requirement}`"
