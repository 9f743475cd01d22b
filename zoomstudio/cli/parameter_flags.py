"""Flags for the methods' parameters, made from the method table."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

from zoomstudio.engine.methods import networks
from zoomstudio.engine.methods.declaration import Parameter, value_of
from zoomstudio.engine.methods.options import OPTIONS
from zoomstudio.engine.methods.registry import METHODS
from zoomstudio.files.settings.snippets import flag

_PREFIX = "setting_"
_OWNERS = {method.name: method.parameters for method in METHODS} | {"your networks": networks.PARAMETERS}
_PARAMETERS = {parameter.name: parameter for parameters in _OWNERS.values() for parameter in parameters}
_NUMERIC_FLAGS = {flag(p.name) for p in (*OPTIONS, *_PARAMETERS.values()) if p.kind not in ("flag", "choice")} | {
    "--turn",
    "--blur",
}


def normalized_words(words: Sequence[str]) -> list[str]:
    """Prepares the words for argparse: long flags in lower case, and negative numbers joined to their flag.

    On its own, argparse takes a value such as -3.4e38 or -inf for another flag.
    """
    done: list[str] = []
    for index, word in enumerate(words):
        if word == "--":  # only file names follow
            return [*done, *words[index:]]
        if re.match(r"--[\w-]+(=|$)", word):
            name, equals, value = word.partition("=")
            done.append(name.lower() + equals + value)
        elif word.startswith("-") and not isinstance(value_of(word), str) and done and done[-1] in _NUMERIC_FLAGS:
            done[-1] += f"={word}"
        else:
            done.append(word)
    return done


def typed_value(text: str) -> Any:
    """Reads a flag's value as a number or a truth value, where it is one."""
    return value_of(re.sub("[−－]", "-", text))  # the help prints a true minus sign, which users may copy


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE, such as a=-0.75")
    return name.strip().lower().replace("-", "_"), typed_value(value.strip())


def _add(group: Any, parameter: Parameter, text: str) -> None:
    how: dict[str, Any] = {"type": typed_value, "metavar": parameter.name.upper()}
    if parameter.kind == "flag":
        how = {"action": argparse.BooleanOptionalAction}
    group.add_argument(flag(parameter.name), dest=_PREFIX + parameter.name, help=text.replace("%", "%%"), **how)


def declare_parameters(group: Any, parameters: Sequence[Parameter]) -> None:
    for parameter in parameters:
        _add(group, parameter, parameter.help)


def declare_settings(parser: argparse.ArgumentParser) -> None:
    declare_parameters(parser.add_argument_group("options of every method"), OPTIONS)
    group = parser.add_argument_group(
        "parameters", "`zoomstudio methods NAME` gives their meanings, ranges and defaults"
    )
    group.add_argument(
        "--set",
        action="append",
        default=[],
        type=_assignment,
        metavar="NAME=VALUE",
        help="any parameter or option by its name, also one of your own method",
    )
    for name, parameter in _PARAMETERS.items():
        users = [owner for owner, parameters in _OWNERS.items() if any(other.name == name for other in parameters)]
        _add(group, parameter, "for " + ", ".join(users))


def given_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    given = vars(arguments).items()
    return {
        name.removeprefix(_PREFIX): value for name, value in given if name.startswith(_PREFIX) and value is not None
    } | dict(getattr(arguments, "set", []))
