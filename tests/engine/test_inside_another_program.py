"""The library inside other people's programs: their forks, threads, streams and signals."""

import io
import os
import subprocess
import sys
import threading
import time
import warnings

import numpy as np
import pytest

from zoomstudio import zoom
from zoomstudio.engine.runtime.forking import forks_held_back
from zoomstudio.engine.runtime.pool import run_all

PRELUDE = """
import os, signal, sys, threading
import numpy as np
small = np.random.default_rng(0).random((30, 30, 3), np.float32)

def child_succeeds(work):
    if (child := os.fork()) == 0:
        signal.alarm(100)  # a child that hangs must not outlive the test
        work()
        os._exit(0)
    return os.waitpid(child, 0)[1] == 0
"""
forks = pytest.mark.skipif(sys.platform != "linux", reason="fork")


def output_of(program):
    environment = {**os.environ, "ZOOMSTUDIO_THREADS": "2"}
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + program], env=environment, input="", capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@forks
def test_a_fork_while_another_thread_loads_a_method_or_multiplies_matrices():
    program = """
import time, zoomstudio
signal.alarm(200)
def zoom(image):
    zoomstudio.zoom(image, 2, "regularized", solver="blocks")
def keep_zooming():
    while True:
        zoom(np.tile(small, (12, 12, 1)))
threading.Thread(target=keep_zooming, daemon=True).start()
while "llvmlite" not in sys.modules:
    time.sleep(0.001)
for _ in range(20):
    print(child_succeeds(lambda: zoom(small)), flush=True)
    time.sleep(0.01)
os._exit(0)
"""
    assert output_of(program) == ["True"] * 20


@forks
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_waits_for_one_piece_of_work_and_not_for_the_whole():
    state, begun, forked = [], threading.Event(), threading.Event()

    def piece(number):
        if not forked.is_set():
            state.append("in the middle")
            begun.set()
            time.sleep(0.02)
            state.pop()

    def call():
        with forks_held_back():
            run_all(piece, range(500))

    worker = threading.Thread(target=call)
    worker.start()
    begun.wait()
    if (child := os.fork()) == 0:
        os._exit(len(state))
    was_running = worker.is_alive()
    forked.set()
    worker.join()
    assert (os.waitpid(child, 0)[1], was_running) == (0, True)


def test_a_thread_that_outlives_the_main_one_and_leaves_no_trace():
    program = """
def late():
    threading.main_thread().join()
    import zoomstudio
    print(len(zoomstudio.zoom(np.zeros((900, 900), np.uint8), 2, "cubic")), threading.active_count())
    print(signal.getsignal(signal.SIGTERM) == handler)
handler = signal.getsignal(signal.SIGTERM)
threading.Thread(target=late).start()
"""
    assert output_of(program) == ["1800", "2", "True"]


def test_a_warning_to_a_closed_stderr_does_not_lose_the_result(monkeypatch):
    closed = io.StringIO()
    closed.close()
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        monkeypatch.setattr(warnings, "showwarning", lambda message, *_: print(message, file=closed))
        assert zoom(np.zeros((4, 4)), 2, "shifted-linear", tau=0.6).shape == (8, 8)


def test_memory_that_runs_out_midway_is_a_value_error(monkeypatch):
    def run_out(*_, **__):
        raise MemoryError

    monkeypatch.setattr("zoomstudio.core.sampling.resample.aligned", run_out)
    with pytest.raises(ValueError, match="memory ran out"):
        zoom(np.zeros((4, 4)), 2, "cubic")
