"""Users' methods in .py files, named `path` or `path:function`.

Such a file is a program. Only `run_file` runs one, and it is called only for a file that the user has named.
Looking a name up never does, so a preset or stored work that points to a file cannot start it.
"""

import codecs
import itertools
import os
import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NoReturn

from zoomstudio.core.errors import FunctionError, SettingError
from zoomstudio.core.sampling.kernels import Kernel
from zoomstudio.engine.methods.classical import kernel_method
from zoomstudio.engine.methods.declaration import OWN_METHODS, Method, Parameter
from zoomstudio.engine.methods.decorators import DeclaredFunction
from zoomstudio.engine.methods.helper_files import HelperFiles, stamp
from zoomstudio.engine.methods.networks import is_network_path
from zoomstudio.engine.methods.user_code import run_guarded

_NAME = re.compile(r"(.*\.py)(?::(\w+))?", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class _LoadedFile:
    """The methods that a file gave when it was run, or its problem."""

    source: bytes | None
    methods: dict[str, Method]
    """The file's methods, by their functions' names. After a failure they are those of the run before."""
    problem: str
    number: int
    helpers: HelperFiles | None = None


_loaded: dict[str, _LoadedFile] = {}
_numbers = itertools.count(1)


def is_method_file(name: object) -> bool:
    return isinstance(name, str | os.PathLike) and bool(_NAME.fullmatch(os.fspath(name)))


def split_name(name: str | os.PathLike[str], folder: Path | None = None) -> tuple[str, str]:
    """Returns the absolute path, and the function's name or "". A relative path starts in `folder`, if one is given."""
    found = _NAME.fullmatch(os.fspath(name))
    assert found
    return os.path.abspath(os.path.join(folder or "", os.path.expanduser(found[1]))), found[2] or ""  # noqa: PTH100, PTH111, PTH118


def file_method_name(name: str | os.PathLike[str], folder: Path | None = None) -> str:
    return ":".join(filter(None, split_name(name, folder)))


def _declared_in(path: str, source: bytes, helpers: HelperFiles) -> dict[str, Method]:
    is_utf16 = source.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))

    def run() -> dict[str, object]:
        return helpers.run(compile(source.decode("utf-16") if is_utf16 else source, path, "exec", dont_inherit=True))

    found = run_guarded(run, path)
    declared = {name: value for name, value in found.items() if isinstance(value, DeclaredFunction)}
    # Those that it imports to build on are not offered, unless there are no others.
    declared = {name: one for name, one in declared.items() if one.function.__globals__ is found} or declared
    if not declared:
        raise FunctionError(
            f"{Path(path).name} has no method: put @zoomstudio.kernel(radius=2) or @zoomstudio.enlarger() on a function"
        )
    return {name: replace(one.method, name=f"{path}:{name}", title=name) for name, one in declared.items()}


def run_file(path: str) -> list[Method]:
    """Runs a file unless it and its helpers are as they were, and returns its methods, which then have names."""
    last, source, helpers = _loaded.get(path), None, HelperFiles(path)
    try:
        try:
            source = Path(path).read_bytes()
        except OSError as error:
            raise SettingError(f"{path}: {error.strerror}") from None
        if not last or last.problem or last.source != source or helper_changes(path):
            _loaded[path] = _LoadedFile(source, _declared_in(path, source, helpers), "", next(_numbers), helpers)
    except (FunctionError, SettingError) as error:
        _loaded[path] = _LoadedFile(source, last.methods if last else {}, str(error), next(_numbers), helpers)
        raise
    return methods_in(path)


def helper_changes(path: str) -> tuple[tuple[int, ...], ...]:
    """Returns the stamps of the files beside it that it has imported, and that have changed since."""
    run = _loaded.get(path)
    return run.helpers.changes if run and run.helpers else ()


def helpers_of(path: str) -> list[Path]:
    """Lists the files beside it that it has imported so far."""
    run = _loaded.get(path)
    return run.helpers.paths if run and run.helpers else []


def expect_file(path: str) -> None:
    """Notes that the user has named the file, and that it is about to run."""
    _loaded.setdefault(path, _LoadedFile(None, {}, f"{Path(path).name} is still loading", next(_numbers)))


def forget_file(path: str) -> None:
    _loaded.pop(path, None)


def methods_in(path: str) -> list[Method]:
    """Returns the methods that a file had when it last ran to its end."""
    return [file_method(method.name) for method in _loaded[path].methods.values()] if path in _loaded else []


def revision(name: str) -> int:
    """Returns a number that changes whenever the code or the network behind a method's name does."""
    if is_network_path(name):
        return hash(tuple(stamp(Path(name).with_suffix(suffix)) for suffix in (Path(name).suffix, ".bin", ".BIN")))
    run = _loaded.get(split_name(name)[0]) if is_method_file(name) else None
    return run.number if run else 0


def _refuse(problem: str, *_: object) -> NoReturn:
    raise FunctionError(problem)


def _unusable(name: str, problem: str, parameters: tuple[Parameter, ...] = ()) -> Method:
    """Returns a method that can be named and listed, and that says what is wrong when it is used."""
    path, function = split_name(name)
    return kernel_method(
        lambda _: Kernel(partial(_refuse, problem), 1),
        name=name,
        title=function or Path(path).stem,
        group=OWN_METHODS,
        description="Your own method. It cannot be used at present.",
        explanation=(problem,),
        citation=path,
        parameters=parameters,
        problem=problem,
    )


def file_method(name: str) -> Method:
    """Looks a method up, and runs nothing."""
    path, function = split_name(name)
    if (run := _loaded.get(path)) is None:
        return _unusable(
            name,
            f"{path} is a program, and runs only if you give it as the method, or add it in the window",
        )
    method = next(iter(run.methods.values())) if len(run.methods) == 1 and not function else run.methods.get(function)
    if run.problem:
        return _unusable(name, run.problem, method.parameters if method else ())
    if method is None:
        file, lack = Path(path).name, f"no method {function}" if function else "several methods"
        return _unusable(name, f"{file} has {lack}: choose from {', '.join(f'{file}:{one}' for one in run.methods)}")
    return method
