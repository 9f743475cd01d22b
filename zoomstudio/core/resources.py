"""Where the icon, lessons, presets, equations and weights are found."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def resource(*names: str) -> Path:
    """A file or folder under `resources`, which the wheel and the bundle carry inside the package."""
    installed = _PACKAGE / "resources"
    in_checkout = _PACKAGE.parent / "resources"
    return (installed if installed.is_dir() else in_checkout).joinpath(*names)
