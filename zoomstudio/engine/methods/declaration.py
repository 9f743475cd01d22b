"""What is declared about a method. Panels, flags, validation, presets and docs all read this."""

import difflib
import importlib
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Integral, Real
from types import ModuleType
from typing import Any, Literal

import numpy as np

from zoomstudio.core.errors import SettingError
from zoomstudio.core.grid import KERNEL, Settings
from zoomstudio.core.wording import listed
from zoomstudio.engine.inputs.restore_options import asks_for_restoring

Value = float | int | bool | str

OWN_METHODS = "Your methods"
GROUPS = ("For photographs", "For drawings", "The papers", "Classical", OWN_METHODS, "Your networks")
"""The groups of methods, in the order in which the window offers them."""

UNLIMITED = -1e300, 1e300
"""The range of a parameter for which a user has given none."""
_LONGEST_WHOLE = 1e16  # from here on, a number is shown with an exponent


def folded(name: Any) -> Any:
    """Lower-cases text, since names and choices ignore letter case. Anything else stays as it is."""
    return name.lower() if isinstance(name, str) else name


def folded_names(table: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the table with its names in lower case. Refuses two spellings of one name."""
    spellings: dict[str, str] = {}
    for name in table:
        if (first := spellings.setdefault(folded(name), name)) != name:
            raise SettingError(f"{first!r} and {name!r} are the same name: give it once")
    return {name: table[spelling] for name, spelling in spellings.items()}


def value_of(text: str) -> Any:
    """Reads text as a number or truth value where it is one. `Parameter.check` judges it later."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def _plain(number: Real) -> float:
    """Converts to Python's own types, without rounding a large integer."""
    return int(number) if isinstance(number, Integral) else float(number)


def unknown(what: str, name: object, known: Iterable[str]) -> SettingError:
    known = list(known)
    close = difflib.get_close_matches(str(name).lower(), known, n=1)
    guess = f"did you mean {close[0]!r}? " if close else ""
    return SettingError(f"unknown {what} {name!r}: {guess}choose from {', '.join(known)}")


@dataclass(frozen=True)
class Parameter:
    name: str
    symbol: str
    """The paper's letter, or a short name where there is none."""
    default: Value
    help: str
    range: tuple[float, float] | None = None
    """The lowest and highest value allowed. Whole numbers only, if the default is an int."""
    recommended: tuple[float, float] | None = None
    slider_range: tuple[float, float] | None = None
    """The ends of its slider, where those of `range` are too far apart."""
    choices: tuple[str, ...] = ()
    """The words that are allowed. With a range too, they are allowed beside numbers."""
    is_whole: bool = False
    """Whether it accepts only integers or keywords."""
    logarithmic: bool = False
    """Suits a logarithmic slider. The range may still start at 0."""
    faintest: float | None = None
    """The least value that has a visible effect. A logarithmic slider jumps from 0 to it."""
    only_with: tuple[str, tuple[Value, ...]] | None = None
    """Another parameter and those of its values under which this one has an effect."""
    is_pixel_value: bool = False
    """Whether it is a pixel value, which keeps all its digits. NaN and infinity become words, which compare equal."""
    words: str = ""
    """A short label for a parameter whose symbol does not say what it does."""
    choice_titles: tuple[str, ...] = ()
    """The choices in words, where their names do not say enough."""
    is_secondary: bool = False
    """Whether the window lists this parameter of a method under More options."""
    changes_pixels: bool = True
    """Whether it changes the result. If not, it is neither swept nor tuned."""

    @property
    def label(self) -> str:
        """The name in the window, such as "q, edge sharpening"."""
        return f"{self.symbol}, {self.words}" if self.words else self.symbol

    @property
    def titled_choices(self) -> dict[str, str]:
        return dict(zip(self.choices, self.choice_titles or map(str.capitalize, self.choices), strict=True))

    @property
    def kind(self) -> Literal["flag", "choice", "integer", "number", "pixel value"]:
        if isinstance(self.default, bool):
            return "flag"
        if self.is_pixel_value:
            return "pixel value"
        if self.range is None:
            return "choice"
        return "integer" if self.is_whole or isinstance(self.default, int) else "number"

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if self.kind == "flag":
            return "true or false"
        words = list(self.choices)
        if self.range:
            noun = "a whole number" if self.kind == "integer" else "a number"
            words.append(noun if self.range == UNLIMITED else f"{noun} from {self.range[0]:g} to {self.range[1]:g}")
        if self.is_pixel_value:
            words.append("a number")
        return listed(words, "or")

    @staticmethod
    def shown(value: Value) -> str:
        if isinstance(value, bool | str):
            return str(value).lower()
        return f"{value:.4g}" if value % 1 or abs(value) >= _LONGEST_WHOLE else f"{value:.0f}"

    def applies(self, settings: Settings) -> bool:
        return self.only_with is None or settings[self.only_with[0]] in self.only_with[1]

    def check(self, value: Any) -> Value:
        """Returns the value as a plain Python one, or raises a SettingError."""
        if value is None and "none" in self.choices:
            return "none"
        if self.kind == "choice" and isinstance(value, int | float):  # a command reads the word "3" as a number
            value = next((word for word in self.choices if repr(value_of(word)) == repr(value)), value)
        if isinstance(value, bool | np.bool_):
            if self.kind == "flag":
                return bool(value)
            if (word := "yes" if value else "no") in self.choices:
                return word
        elif isinstance(value, str):
            if folded(value) in self.choices:
                return folded(value)
        elif isinstance(value, Real) and self.is_pixel_value:
            if isinstance(value, Integral) and -(2**63) <= int(value) < 2**64:
                return int(value)
            with suppress(OverflowError):
                return float(value) if math.isfinite(value) else str(float(value))
        elif isinstance(value, Real) and self.range and self.range[0] <= _plain(value) <= self.range[1]:
            if self.kind == "number":
                return float(value)
            if value == math.floor(value):
                return int(_plain(value))
        raise SettingError(f"{self.name} must be {self.allowed}, not {value!r}")


@dataclass(frozen=True)
class Method:
    """The declaration of a method, from which its panel, flags, presets and documentation follow.

    Its module in `core` has `steps(tile, settings)` and `halo(axis, settings)`, the number of input
    pixels around a tile that its result depends on. The flags below say what else it has.
    """

    name: str
    description: str
    citation: str
    module: str = field(repr=False)
    parameters: tuple[Parameter, ...] = ()
    presets: Mapping[str, Settings] = field(default_factory=dict, repr=False, compare=False)
    rotates: bool = False
    copies_pixels: bool = False
    """Whether every pixel of its result is one of the input's."""
    is_separable: bool = False
    """Whether it weighs pixels along one axis at a time. Its module then has `axis_taps(axis, settings)`."""
    has_sensor: bool = False
    """Whether it fits its result to the input through a model of the sensor. `restore=auto` then acts before it.

    Its module has `margin(settings)`, the number of pixels beyond the halo that it reads without enlarging them.
    """
    tells_colors_apart: bool = False
    """Whether it works on brightness alone, unless the analysis finds colours with detail of their own."""
    suits_measurements: bool = False
    """Whether it keeps the sums of whatever may be a measurement.

    Other fitted methods do so only where that is stated.
    """
    evolves_in_stages: bool = False
    """Whether it enlarges in stages, and a volume in three dimensions. Its module has `spare(settings, dimensions)`."""
    has_steps: bool = False
    """Whether it yields several steps, although it takes no number of iterations."""
    is_tiled: bool = True
    """Whether it works in tiles. If not, it gets the whole picture at once."""
    is_network: bool = False
    """Whether it is a user's network, whose result is held to the input.

    Its module's `steps` also takes that result.
    """
    constants: Settings = field(default_factory=dict, repr=False, compare=False)
    """Settings that its code reads and that the user cannot change."""
    caution: Callable[[Settings], str | None] = field(default=lambda settings: None, repr=False)
    """A warning about settings that are allowed but unwise."""
    finding: Callable[[Settings], str] = field(default=lambda settings: "", repr=False)
    """A warning that takes running a user's code, and so comes with the analysis."""
    title: str = ""
    """The name in the window."""
    group: str = "Classical"
    """Its heading in the list of methods, which is one of `GROUPS`."""
    explanation: tuple[str, ...] = field(default=(), repr=False)
    """A user's paragraphs for How it works. Ours are in the resources."""
    problem: str = field(default="", repr=False)
    """The reason why a user's method cannot be used at present."""

    @property
    def is_users_function(self) -> bool:
        return self.group == OWN_METHODS

    @property
    def is_kernel(self) -> bool:
        return self.is_separable and KERNEL in self.constants

    @property
    def short_name(self) -> str:
        """The name without the path of a user's file, as it goes into the names of results."""
        return self.title if self.is_network or self.is_users_function else self.name

    @property
    def family(self) -> str:
        """The name under which its controls and its explanation are kept. All networks share one."""
        return "network" if self.is_network else self.name

    @property
    def is_fitted(self) -> bool:
        """Whether its result is held to the input, so that the fit can be measured."""
        return self.has_sensor or self.is_network

    def only_copies(self, settings: Settings) -> bool:
        """Tells whether every pixel of the result is one of the input's."""
        return self.copies_pixels and not settings["deblur"] and not asks_for_restoring(settings)

    def iterates(self, settings: Settings) -> bool:
        """Tells whether it yields several steps under these settings."""
        return self.has_steps or any(
            parameter.name == "iterations" and parameter.applies(settings) for parameter in self.parameters
        )

    def load(self) -> ModuleType:
        """Imports the method's code. The first time on a machine this compiles, which takes seconds."""
        return importlib.import_module(f"zoomstudio.core.{self.module}")
