"""Flags for the methods' parameters, made from the method table."""

import argparse
from typing import Any

from zoomstudio.engine.declaration import Parameter
from zoomstudio.engine.table import METHODS, OPTIONS
from zoomstudio.files.snippets import flag

_PREFIX = "setting_"


def value_of(text: str) -> Any:
    """A number or truth value if it reads as one. The table judges it, and names what it wanted."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return {"true": True, "false": False}.get(text.lower(), text)


def _add(group: Any, parameter: Parameter, text: str) -> None:
    how: dict[str, Any] = {"type": value_of, "metavar": parameter.name.upper()}
    if parameter.kind == "flag":
        how = {"action": argparse.BooleanOptionalAction}
    group.add_argument(flag(parameter.name), dest=_PREFIX + parameter.name, help=text.replace("%", "%%"), **how)


def declare_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("options of every method")
    for option in OPTIONS:
        _add(group, option, option.help)
    group = parser.add_argument_group(
        "parameters", "`zoomstudio methods NAME` gives their meanings, ranges and defaults"
    )
    declared = {parameter.name: parameter for method in METHODS for parameter in method.parameters}
    for name, parameter in declared.items():
        users = [method.name for method in METHODS if any(other.name == name for other in method.parameters)]
        _add(group, parameter, "for " + ", ".join(users))


def given_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    given = vars(arguments).items()
    return {
        name.removeprefix(_PREFIX): value for name, value in given if name.startswith(_PREFIX) and value is not None
    }
