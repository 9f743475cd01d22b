"""Whatever happens to the terminal, the work is either finished or cleaned up."""

import ast
import io
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import zoomstudio
from zoomstudio import methods
from zoomstudio.cli.main import COMMANDS, run
from zoomstudio.cli.spelling import SPELLED_OUT

PROGRAM = [sys.executable, "-m", "zoomstudio"]
# A warning goes to stderr first, and then a line for each file to stdout.
TALKATIVE = ["zoom", "a.npy", "b.npy", "-o", "out", "-m", "shifted-linear", "--tau", "0.6", "-v"]


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "ab":
        np.save(f"{name}.npy", np.zeros((8, 8), np.uint8))


def shapes():
    return [np.load(path).shape for path in Path("out").iterdir()]


def closed_stream():
    stream = io.TextIOWrapper(io.BytesIO())
    stream.close()
    return stream


@pytest.mark.parametrize("stream", [None, closed_stream()], ids=["pythonw", "closed"])
def test_without_streams(inputs, monkeypatch, stream):
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    calls = TALKATIVE, ["methods"], ["zoom"], TALKATIVE
    statuses = [run(words, SimpleNamespace(open_window=None)) for words in calls]
    assert (statuses, shapes(), sys.stdout) == ([0, 0, 2, 1], [(16, 16)] * 2, stream)


def printed(monkeypatch, encoding, *calls):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        patch.setattr(sys, "stderr", stream)
        for words in calls:
            with suppress(SystemExit):
                run(words, SimpleNamespace(open_window=None))
    return stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", ["cp1252", "cp1251", "cp437", "cp932", "ascii"])
def test_all_output_is_readable_in_a_narrow_encoding(inputs, monkeypatch, encoding):
    calls = [["--help"], *([name, "--help"] for name in COMMANDS), ["methods"], TALKATIVE]
    calls += [
        ["methods", *(method.name for method in methods())],
        ["zoom", "a.npy", "-o", "c.npy", "-m", "regularized"],
    ]
    calls[-1] += ["--operator", "identity", "--lam", "0.1"]
    text = printed(monkeypatch, encoding, *calls)
    assert re.findall(r"\\[uUx][0-9a-f]{2}", text) == []
    assert "a.npy -> out" in text.replace("→", "->")
    copied = re.search(r"(\S+)\s+runs\s+to\s+the\s+end", text)[1]
    assert run(["zoom", "a.npy", "-o", "d.npy", "-m", "nearest", "--last-step", copied], None) == 0


def test_every_sign_in_the_messages_has_a_spelling():
    package = Path(zoomstudio.__file__).parent
    signs = set()
    for path in set(package.rglob("*.py")) - set(package.glob("gui/**/*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = (node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
        signs.update(*(text for text in texts if isinstance(text, str)))
    signs -= set("‚‛")  # PowerShell's quotes, which are never printed
    assert {"−", "θ"} < signs
    assert [sign for sign in signs if not sign.isascii() and b"\\" in sign.encode("ascii", SPELLED_OUT)] == []


@pytest.mark.parametrize(
    ("text", "spelled"),
    [
        ("θ ≥ −0.5, λ = 3·10⁻⁴", "theta >= -0.5, lambda = 3*10^-4"),
        ("Δ = ¾ × x₁", "Delta = 3/4 x x1"),
        ("Thévenaz", "Thevenaz"),
        ("αβ 图.png", r"\u03b1\u03b2 \u56fe.png"),
    ],
)
def test_spelling(text, spelled):
    assert text.encode("ascii", SPELLED_OUT).decode() == spelled


def test_the_minus_sign_of_the_help_can_be_typed(inputs):
    assert run(["zoom", "a.npy", "-o", "c.npy", "-m", "cubic", "--a", "−0.5", "--last-step=−1"], None) == 0


@pytest.mark.posix("sh")
def test_with_closed_descriptors(inputs):
    done = subprocess.run(["sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh", *PROGRAM, *TALKATIVE])
    assert (done.returncode, shapes()) == (0, [(16, 16)] * 2)


def test_a_reader_that_has_gone_stops_no_batch(inputs):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PROGRAM, *TALKATIVE], stdout=writer, stderr=writer)
    os.close(writer)
    assert (done.returncode, shapes()) == (0, [(16, 16)] * 2)


@pytest.mark.skipif(not Path("/dev/full").is_char_device(), reason="needs /dev/full")
@pytest.mark.posix("/dev/full")
def test_output_that_a_full_disk_lost_is_reported():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*PROGRAM, "methods"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr == "zoomstudio: error: cannot write to standard output: No space left on device\n"


def test_without_a_console_a_missing_file_is_left_for_the_window_to_report(monkeypatch):
    opened = []
    desktop = SimpleNamespace(open_window=opened.append)
    assert run(["absent.png"], desktop) == 2
    monkeypatch.setattr(sys, "__stderr__", None)
    run(["absent.png"], desktop)
    assert opened == [Path("absent.png")]


@pytest.fixture
def half_saved(tmp_path, rng):
    """A command that says when its result is partly written, and then waits for a signal."""
    np.save(tmp_path / "in.npy", rng.integers(0, 256, (600, 600), np.uint8))
    (tmp_path / "out.tif").write_text("old")
    script = """
import sys, time
from zoomstudio.__main__ import main
from zoomstudio.files.write.atomic import _WatchedFile

def write(file, data, really=_WatchedFile.write):
    if file.tell() > 10**5:
        _WatchedFile.write = really
        print("half saved", flush=True)
        while True:
            time.sleep(0.05)
    return really(file, data)

_WatchedFile.write = write
sys.exit(main())
"""
    return [sys.executable, "-c", script, "zoom", "in.npy", "-o", "out.tif", "-f", "4", "-m", "cubic", "--overwrite"]


@pytest.mark.posix("signals")
@pytest.mark.parametrize(("how", "status"), [("SIGINT", 130), ("SIGTERM", 130), ("SIGKILL", -9)])
def test_a_kill_while_saving_leaves_the_old_file(tmp_path, half_saved, how, status):
    half_saved[2] = "import signal; signal.signal(signal.SIGINT, signal.SIG_DFL)" + half_saved[2]  # it may be ignored
    with subprocess.Popen(
        half_saved, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        assert process.stdout.readline() == "half saved\n"
        process.send_signal(getattr(signal, how))
        assert "Traceback" not in process.communicate()[1]
    assert (process.returncode, (tmp_path / "out.tif").read_text()) == (status, "old")
    assert bool(list(tmp_path.glob(".*.part"))) == (how == "SIGKILL")


@pytest.mark.posix("a pseudo-terminal")
def test_a_closed_terminal_leaves_the_old_file_and_no_other(tmp_path, half_saved):
    window, terminal = os.openpty()
    as_in_a_terminal = (
        "import os, signal, sys; signal.signal(signal.SIGHUP, signal.SIG_DFL); "
        f"os.login_tty({terminal}); os.execv(sys.executable, sys.argv[1:])"
    )
    command = [sys.executable, "-c", as_in_a_terminal, *half_saved]
    with subprocess.Popen(command, cwd=tmp_path, pass_fds=[terminal]) as process:
        os.close(terminal)
        with os.fdopen(window, "rb") as screen:
            assert any(b"half saved" in line for line in screen)
    assert (process.returncode, (tmp_path / "out.tif").read_text()) == (130, "old")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.npy", "out.tif"]


@pytest.mark.posix("SIGHUP")
@pytest.mark.parametrize(
    ("inherited", "expected"),
    [(signal.SIG_DFL, (130, ["cleaned up"])), (signal.SIG_IGN, (0, ["went on", "cleaned up"]))],
    ids=["plain", "nohup"],
)
def test_a_second_hangup_lets_the_cleaning_finish_and_nohup_is_heeded(inherited, expected):
    events = []

    def work(path):
        try:
            signal.raise_signal(signal.SIGHUP)
            events.append("went on")
        finally:
            signal.raise_signal(signal.SIGHUP)
            events.append("cleaned up")
        return 0

    before = signal.signal(signal.SIGHUP, inherited)
    try:
        assert (run([], SimpleNamespace(open_window=work)), events) == expected
        assert signal.getsignal(signal.SIGHUP) == inherited
    finally:
        signal.signal(signal.SIGHUP, before)
