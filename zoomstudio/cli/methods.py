"""List the methods, or explain the parameters of some."""

import argparse
import textwrap

from zoomstudio.engine.methods import networks
from zoomstudio.engine.methods.declaration import GROUPS, Method, Parameter
from zoomstudio.engine.methods.method_files import is_method_file, run_file, split_name
from zoomstudio.engine.methods.registry import DEFAULT, METHODS, find_method, named_by_user
from zoomstudio.files.settings.snippets import flag


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help="methods to explain in full")


def _named(name: str) -> list[Method]:
    """Returns the methods that a name stands for: all those in a .py file, if it names no function."""
    if is_method_file(name) and not split_name(name)[1]:
        return run_file(split_name(name)[0])
    return [find_method(named_by_user(name))]


def _explain(method: Method, parameter: Parameter) -> str:
    facts = f"{parameter.allowed}; default {parameter.shown(parameter.default)}"
    if parameter.recommended:
        facts += "; recommended {:g} to {:g}".format(*parameter.recommended)
    if parameter.only_with:
        facts += f"; with {flag(parameter.only_with[0])} {' or '.join(map(str, parameter.only_with[1]))}"
    if method.is_users_function:
        return f"  {f'--set {parameter.name}=':<15} {facts}"
    return f"  {flag(parameter.name):<16}{facts}\n" + textwrap.indent(textwrap.fill(parameter.help, 80), " " * 18)


def run(arguments: argparse.Namespace) -> int:
    for method in [method for name in arguments.names for method in _named(name)]:
        print(f"{method.name}: {method.description}\n{method.citation}\n")
        print(
            "\n".join(_explain(method, parameter) for parameter in method.parameters) or "  No parameters.", end="\n\n"
        )
    if not arguments.names:
        for method in sorted(METHODS, key=lambda method: GROUPS.index(method.group)):
            print(f"{method.name:<16}{method.description}" + (" (default)" if method.name == DEFAULT else ""))
            if method.parameters:
                print(" " * 16 + " ".join(flag(parameter.name) for parameter in method.parameters))
        print(f"{'FILE.py[:NAME]':<16}Your own kernel or enlarger. The file is run.\n{'':16}--set NAME=VALUE")
        print(f"{'FILE.onnx':<16}Your own network, held to the input. Also FILE.param, with its .bin.")
        print(" " * 16 + " ".join(flag(parameter.name) for parameter in networks.PARAMETERS))
        print("\n`zoomstudio methods NAME` explains a method's parameters.")
    return 0
