"""The table of methods: finding one by its name, and completing its settings."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from zoomstudio.core.errors import FunctionError, SettingError
from zoomstudio.core.grid import Settings
from zoomstudio.engine.methods.classical import KERNELS, SHIFTED_LINEAR, TWO_GENERATOR
from zoomstudio.engine.methods.declaration import Method, folded, folded_names, unknown
from zoomstudio.engine.methods.decorators import DeclaredFunction
from zoomstudio.engine.methods.edge_forming import EDGE_FORMING
from zoomstudio.engine.methods.fitted import EDGE_FIT, LEARNED, REGULARIZED, SELF_SIMILAR
from zoomstudio.engine.methods.fusing import FUSE
from zoomstudio.engine.methods.method_files import file_method, file_method_name, is_method_file, run_file, split_name
from zoomstudio.engine.methods.networks import is_network_path, network_files, network_method, network_name
from zoomstudio.engine.methods.options import OPTIONS

METHODS = (EDGE_FIT, SELF_SIMILAR, EDGE_FORMING, REGULARIZED, *KERNELS, SHIFTED_LINEAR, TWO_GENERATOR, LEARNED)

FAMILIES = (*METHODS, FUSE, network_method("network.onnx"))
"""The first method of each `Method.family`."""

DEFAULT = "edge-fit"
_BY_NAME = {method.name: method for method in METHODS}

MethodName = str | os.PathLike[str] | DeclaredFunction | Method
"""A way to name a method: a declaration, its name, the path of a network or a .py file, or a decorated function."""


class FunctionName(str):
    """The name of a user's method that brings its declaration along, into a recipe or to another process."""

    method: Method

    @classmethod
    def of(cls, method: Method) -> "FunctionName":
        name = cls(method.name)
        name.method = method
        return name


def method_name(name: Any, folder: Path | None = None) -> Any:
    """Returns the one spelling of a name: lower case, or an absolute path.

    A relative one starts in `folder`, if given.
    """
    if isinstance(name, FunctionName):
        return name
    if isinstance(name, Method):
        return FunctionName.of(name) if name.is_users_function else name.name
    if isinstance(name, DeclaredFunction):
        return FunctionName.of(name.method)
    if is_method_file(name):
        return file_method_name(name, folder)
    return network_name(name, folder) if is_network_path(name) else folded(name)


def is_path(name: object) -> bool:
    """Tells whether a method's name stands for a file, and so keeps its letter case."""
    return is_network_path(name) or is_method_file(name)


def find_method(name: MethodName) -> Method:
    """Finds a method by its name or its path. No file is read or run, and none need be there."""
    spelled = name if type(name) is str and name in _BY_NAME else method_name(name)
    if isinstance(spelled, FunctionName):
        return spelled.method
    if isinstance(spelled, str) and spelled in _BY_NAME:
        return _BY_NAME[spelled]
    if spelled == FUSE.name:
        return FUSE
    if is_method_file(spelled):
        return file_method(spelled)
    if is_network_path(spelled):
        return network_method(spelled)
    if callable(name):
        raise SettingError(
            "to use a function as a method, put @zoomstudio.kernel(radius) or @zoomstudio.enlarger() on it"
        )
    raise unknown("method", name, _BY_NAME)


def usable_method(name: MethodName) -> Method:
    """Finds a method, and refuses a network whose files are missing or a .py file that has not run."""
    method = find_method(name)
    if method is FUSE:
        raise SettingError("fusing takes several frames: use zoomstudio.fuse, or the command zoomstudio fuse")
    if method.is_network:
        network_files(method.name)
    if method.problem:
        raise FunctionError(method.problem)
    return method


def named_by_user(name: Any) -> Any:
    """Returns the `method_name` of a method that the user has named in a call or a command. A .py file is run."""
    if isinstance(name, FunctionName) or not is_method_file(name):
        if type(name) is str and folded(name) not in _BY_NAME and os.path.isfile(f"{name}.py"):  # noqa: PTH113
            raise SettingError(f"unknown method {name!r}: for the file, write {name}.py")
        return method_name(name)
    run_file(split_name(name)[0])
    if (method := find_method(name)).problem:
        raise SettingError(method.problem)
    return FunctionName.of(method)


def complete_settings(method: Method, given: Settings) -> dict[str, Any]:
    """Returns every parameter and option of `method`: the given ones checked, and the others at their defaults."""
    declared = {parameter.name: parameter for parameter in method.parameters + OPTIONS}
    given = folded_names(given)
    for name in given:
        if name not in declared:
            raise unknown(f"{method.short_name} parameter", name, declared)
    return {name: p.check(given[name]) if name in given else p.default for name, p in declared.items()}


def cautions(method: Method, given: Settings, spelled: Callable[[str], str] = str) -> str | None:
    """Warns of given settings that have no effect or are unwise. `spelled` writes a setting's name for the user."""
    full, given = complete_settings(method, given), folded_names(given)
    found = [
        f"{spelled(p.name)} has no effect unless {spelled(p.only_with[0])} is {p.shown(p.only_with[1][0])}"
        for p in method.parameters
        if p.only_with and p.name in given and not p.applies(full) and full[p.name] != p.default
    ]
    return "; ".join(filter(None, [*found, method.caution(full)])) or None


def changed_settings(method: Method, settings: Settings) -> dict[str, Any]:
    """Returns the fewest settings that give the same result."""
    full = complete_settings(method, settings)
    declared = method.parameters + OPTIONS
    return {p.name: full[p.name] for p in declared if p.applies(full) and full[p.name] != p.default}
