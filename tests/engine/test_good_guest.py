"""The library inside other people's programs: their forks, threads, streams and signals."""

import io
import os
import subprocess
import sys
import warnings

import numpy as np
import pytest

from zoomstudio import zoom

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
    done = subprocess.run([sys.executable, "-c", PRELUDE + program], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@forks
def test_a_fork_while_another_thread_loads_a_method_or_zooms():
    program = """
import time, zoomstudio
def keep_zooming():
    while True:
        zoomstudio.zoom(np.tile(small, (20, 20, 1)), 2, "edge-forming")
threading.Thread(target=keep_zooming, daemon=True).start()
while "numba" not in sys.modules:
    time.sleep(0.001)
print(all(child_succeeds(lambda: zoomstudio.zoom(small, 2, "edge-forming")) for _ in range(8)))
"""
    assert output_of(program) == ["True"]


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
    def run_out(*_):
        raise MemoryError

    monkeypatch.setattr("zoomstudio.core.sampling.resample.aligned", run_out)
    with pytest.raises(ValueError, match="memory ran out"):
        zoom(np.zeros((4, 4)), 2, "cubic")
