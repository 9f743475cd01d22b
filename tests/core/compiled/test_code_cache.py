"""The cache is a convenience: whatever state it is in, a loop compiles and gives the right answer."""

import errno
import importlib.util
import os
import sys
from pathlib import Path

import numba
import pytest

from zoomstudio.core.compiled import code_cache, compiler, jit
from zoomstudio.core.errors import ZoomError

SOURCE = """
from zoomstudio.core.compiled.jit import compiled

@compiled("f8(i8)")
def times(x):
    return x * {}
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ZOOMSTUDIO_CACHE", str(tmp_path / "cache"))
    (tmp_path / "working").mkdir()
    monkeypatch.chdir(tmp_path / "working")
    code_cache.cache_folder.cache_clear()
    yield tmp_path / "cache"
    code_cache.cache_folder.cache_clear()
    assert list((tmp_path / "working").iterdir()) == []


@pytest.fixture
def start(folder, tmp_path, monkeypatch):
    """Imports a module with one loop, as a new process would; says whether that was compiled or loaded."""
    monkeypatch.setattr("sys.dont_write_bytecode", True)

    def run(factor=3):
        path = tmp_path / "loops.py"
        path.write_text(SOURCE.format(factor))
        spec = importlib.util.spec_from_file_location("loops", path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "loops", module)
        jit._digest.cache_clear()
        spec.loader.exec_module(module)
        compilations.clear()
        assert module.times(7) == 7 * factor
        return "compiled" if compilations else "loaded"

    compilations, object_code = [], compiler.object_code
    monkeypatch.setattr(compiler, "object_code", lambda *call: compilations.append(call) or object_code(*call))
    monkeypatch.setattr(jit, "LOOPS", [])
    return run


def test_a_loop_is_compiled_once_and_again_after_an_edit(start, folder):
    assert [start(3), start(3), start(4), start(4)] == ["compiled", "loaded", "compiled", "loaded"]


def test_old_versions_make_room(start, folder, monkeypatch):
    monkeypatch.setattr(code_cache, "_VERSIONS_KEPT", 2)
    assert [start(factor) for factor in (3, 4, 3, 5, 5)] == ["compiled", "compiled", "loaded", "compiled", "loaded"]
    assert len(list(folder.iterdir())) == 2


def flip_a_bit(entry):
    at = entry.index(b"ELF") + 80 if b"ELF" in entry else len(entry) // 2
    return entry[:at] + bytes([entry[at] ^ 1]) + entry[at + 1 :]


@pytest.mark.parametrize(
    "damage", [lambda entry: b"", lambda entry: entry[:-1], lambda entry: bytes(len(entry)), flip_a_bit]
)
def test_a_damaged_entry_is_rebuilt(start, folder, damage):
    start()
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [start(), start()] == ["compiled", "loaded"]


def test_a_folder_in_the_place_of_an_entry_is_done_without(start, folder):
    start()
    (entry,) = folder.iterdir()
    entry.unlink()
    entry.mkdir()
    assert (start(), list(folder.iterdir())) == ("compiled", [entry])


def test_a_file_in_the_place_of_the_folder_is_done_without(start, folder):
    folder.write_text("mine")
    assert (start(), start(), folder.read_text()) == ("compiled", "compiled", "mine")


def test_a_full_disk_leaves_no_scraps(start, folder, monkeypatch):
    def fill(path, content):
        path.write_text("half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert (start(), list(folder.iterdir())) == ("compiled", [])


def test_a_cache_that_cannot_be_written_is_still_read(start, monkeypatch):
    start()
    monkeypatch.setattr(code_cache, "writable_folder", lambda: None)
    assert start() == "loaded"


@pytest.mark.skipif(sys.platform != "linux", reason="the cache folder is found otherwise")
@pytest.mark.parametrize("home", [None, "relative"])
def test_without_a_home_nothing_is_written(start, monkeypatch, home):
    def unknown_user(uid):
        raise KeyError(uid)

    for name in ("ZOOMSTUDIO_CACHE", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.delenv(name, raising=False)
    if home:
        monkeypatch.setenv("HOME", home)
    monkeypatch.setattr("pwd.getpwuid", unknown_user)
    assert (start(), code_cache.cache_folder()) == ("compiled", None)


def test_no_setting_of_numba_is_touched_even_for_a_moment(start, monkeypatch):
    changed = []

    class Watched(type(numba.config)):
        def __setattr__(self, name, value):
            if name != "__class__":
                changed.append(name)
            super().__setattr__(name, value)

    monkeypatch.setattr(numba.config, "__class__", Watched)
    assert (start(), start(), changed) == ("compiled", "loaded", [])


def test_with_jit_disabled_kept_code_runs_and_anything_else_is_explained(start, monkeypatch):
    start(3)
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    assert start(3) == "loaded"
    with pytest.raises(ZoomError, match="NUMBA_DISABLE_JIT"):
        start(4)
