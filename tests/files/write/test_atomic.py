"""A file's name holds the old content or the whole new one.

A disk that fills is simulated by the limit on a file's size: a write is cut short, and the next one fails.
"""

import os
import shutil
import stat
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.files.formats.catalog import FORMATS
from zoomstudio.files.settings.presets import write_preset
from zoomstudio.files.write import atomic
from zoomstudio.files.write.atomic import atomic_file, write_text

windows = pytest.mark.skipif(os.name != "nt", reason="only Windows refuses to replace a read-only or open file")


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize("suffix", [format.suffixes[0] for format in FORMATS.values()])
def test_every_format_completes_or_leaves_the_old_file(cli, enlarge, rng, suffix, room_for):
    exif = Image.Exif()
    exif[0x8769] = {0x8827: 400}
    Image.fromarray(rng.integers(0, 256, (40, 40, 3), np.uint8)).save("in.png", exif=exif)
    enlarge("in.png", f"whole{suffix}")
    whole, old = Path(f"whole{suffix}").read_bytes(), Path(f"old{suffix}")
    old.write_bytes(b"old")
    for room in (0, 10, len(whole) // 2, len(whole) - 200, len(whole) - 1):
        with room_for(room):
            status, _, errors = cli("zoom", "in.png", "-o", old, "-m", "nearest", "--overwrite")
        assert (status, old.read_bytes(), len(list(Path().iterdir()))) == (1, b"old", 3)
        assert "cannot write it: File too large" in errors


def test_a_preset_leaves_the_old_file(tmp_path, room_for):
    (tmp_path / "p.toml").write_text("old")
    with room_for(50), pytest.raises(ValueError, match="cannot write it"):
        write_preset(tmp_path / "p.toml", "new", Recipe())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_writer_cannot_hide_a_failed_write(tmp_path, room_for):
    with pytest.raises(ValueError, match="cannot write it"), atomic_file(tmp_path / "out") as file:  # noqa: SIM117
        with room_for(100), suppress(OSError):
            file.write(bytes(10**6))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("usage", "status"), [((0, 0, 0), 0), ((10**6, 10**6, 0), 1)])
def test_a_file_system_that_reports_no_size_is_not_full(cli, monkeypatch, usage, status):
    Image.new("L", (8, 8)).save("in.png")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert cli("zoom", "in.png", "-o", "out.bmp", "-m", "nearest")[0] == status


@pytest.mark.parametrize("overwrite", [False, True])
def test_every_byte_is_synced_before_the_file_takes_its_name(tmp_path, monkeypatch, overwrite):
    target, synced = tmp_path / "out", []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append((os.fstat(descriptor), target.exists())))
    write_text(target, "new", overwrite)
    assert [(status.st_ino, status.st_size, is_named) for status, is_named in synced] == [
        (target.stat().st_ino, 3, False)
    ]


def test_a_failed_sync_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(5, "Input/output error")

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(ValueError, match="out: cannot write it: Input/output error"):
        write_text(tmp_path / "out", "new")
    assert contents(tmp_path) == {"out": "old"}


@pytest.mark.posix("permission bits")
@pytest.mark.parametrize("mode", [0o600, 0o754, 0o444])
def test_a_replaced_file_keeps_its_mode(tmp_path, mode):
    target = tmp_path / "out"
    target.write_text("old")
    target.chmod(mode)
    write_text(target, "new")
    assert (stat.S_IMODE(target.stat().st_mode), contents(tmp_path)) == (mode, {"out": "new"})


@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_that_appears_during_the_work_is_not_replaced_unasked(tmp_path, monkeypatch, has_links):
    def refuse(source, target):
        raise OSError(1, "Operation not permitted")

    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    with pytest.raises(ValueError, match="exists already"), atomic_file(tmp_path / "out", overwrite=False):
        (tmp_path / "out").write_text("another program's")
    assert contents(tmp_path) == {"out": "another program's"}


@pytest.mark.posix("symbolic links")
def test_a_link_stays_a_link(tmp_path):
    (tmp_path / "real").write_text("old")
    (tmp_path / "link").symlink_to("real")
    write_text(tmp_path / "link", "new")
    assert ((tmp_path / "link").is_symlink(), contents(tmp_path)) == (True, {"link": "new", "real": "new"})


@windows
@pytest.mark.parametrize("cause", ["is read-only", "is open in a program"])
@pytest.mark.parametrize("is_late", [False, True], ids=["from the start", "during the work"])
def test_a_target_that_windows_cannot_replace_is_named_and_nothing_is_left(tmp_path, monkeypatch, cause, is_late):
    monkeypatch.setattr(atomic, "_PAUSES", ())
    target, worked = tmp_path / "out", False
    target.write_text("old")
    with ExitStack() as stack:

        def block():
            return target.chmod(stat.S_IREAD) if cause == "is read-only" else stack.enter_context(target.open())

        if not is_late:
            block()
        with pytest.raises(ValueError, match=f"out: {cause}"), atomic_file(target):
            worked = True
            block()
    assert (worked, contents(tmp_path)) == (is_late, {"out": "old"})


@windows
@pytest.mark.parametrize("held", ["out", ".*.part"])
def test_a_file_that_is_open_for_a_moment_is_waited_for(tmp_path, monkeypatch, held):
    (tmp_path / "out").write_text("old")
    with atomic_file(tmp_path / "out") as file:
        file.write(b"new")
        scanner = next(tmp_path.glob(held)).open()
        monkeypatch.setattr(atomic.time, "sleep", lambda _: scanner.close())
    assert (scanner.closed, contents(tmp_path)) == (True, {"out": "new"})
