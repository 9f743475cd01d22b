"""The second process that runs a network, and the first one's handle on it.

A damaged file can crash a runtime, and ncnn holds the interpreter while it works. In a process of its own, neither
touches the window or a user's program. Requests and answers are pickled over its standard input and output.
"""

import atexit
import os
import pickle
import signal
import subprocess
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from zoomstudio.core.cancelling import Cancelled
from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Planes, Settings
from zoomstudio.engine.methods.networks import network_files
from zoomstudio.engine.networks.model import Model, Shape
from zoomstudio.engine.networks.runtimes import Ncnn, Onnx
from zoomstudio.engine.runtime.forking import forks_let_through
from zoomstudio.engine.runtime.second_process import start_second_process

REQUEST = "ZOOMSTUDIO_SERVE_NETWORK"
_POLL_SECONDS = 0.02  # how soon a wait notices that it was cancelled
_IDLE_SECONDS = 60  # after so long without a request the second process ends, and gives its memory back
_MOST_PROCESSES = 4  # one for each pane


@dataclass(frozen=True)
class Network:
    """A user's network, as its files are now. Any thread may use it."""

    files: tuple[Path, ...]
    stamps: tuple[tuple[int, int], ...]
    """The size and time of each file, so that a file that was replaced is another network."""
    uses_gpu: bool

    @classmethod
    def at(cls, path: str, settings: Settings) -> "Network":
        files = network_files(path)
        stamps = tuple((file.stat().st_size, file.stat().st_mtime_ns) for file in files)
        return cls(files, stamps, settings["device"] == "gpu")

    def shape(self, cancelled: Callable[[], bool]) -> Shape:
        """Loads the network if need be. Raises a ZoomError that names the file if it is no enlarger."""
        return _client_of(self).ask(None, cancelled)

    def enlarge(self, planes: Planes, cancelled: Callable[[], bool]) -> Planes:
        return _client_of(self).ask(planes, cancelled)


def _start() -> "subprocess.Popen[bytes]":
    # Otherwise ncnn's threads spin while they wait, which makes it several times slower on a busy machine.
    return start_second_process({REQUEST: "1", "OMP_WAIT_POLICY": os.environ.get("OMP_WAIT_POLICY", "passive")})


class _Client:
    """Sends one request at a time, and starts the second process whenever there is none."""

    def __init__(self, network: Network) -> None:
        self._network, self._lock = network, threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._unclaimed: tuple[Planes | None, Future[Any]] | None = None
        """A request that was cancelled. The next is often the same one, as while a slider moves."""

    def ask(self, planes: Planes | None, cancelled: Callable[[], bool]) -> Any:
        def until(is_over: Callable[[], object]) -> None:
            while not is_over():
                if cancelled():
                    raise Cancelled

        with forks_let_through():
            until(lambda: self._lock.acquire(timeout=_POLL_SECONDS))
        try:
            while True:
                if self._unclaimed is None:
                    self._unclaimed = planes, Future()
                    threading.Thread(target=self._exchange, args=self._unclaimed, daemon=True).start()
                asked, answer = self._unclaimed
                until(lambda: wait([answer], _POLL_SECONDS).done)  # noqa: B023
                self._unclaimed = None
                if asked is planes or np.array_equal(np.asarray(asked), np.asarray(planes)):
                    break
        finally:
            self._lock.release()
        if isinstance(result := answer.result(), str):
            raise ZoomError(f"{self._network.files[0]}: {result}")
        return result

    def _exchange(self, planes: Planes | None, answer: "Future[Any]") -> None:
        """Answers a failure in words. A process that had been idle may have ended, so it gets a second try."""
        for _ in range(2 if self._process else 1):
            try:
                process = self._process = self._process or _start()
                assert process.stdin and process.stdout
                pickle.dump((self._network, planes), process.stdin, pickle.HIGHEST_PROTOCOL)
                process.stdin.flush()
                answer.set_result(pickle.load(process.stdout))
                return
            except (OSError, EOFError, ValueError, MemoryError, pickle.PickleError):
                self.stop()
        answer.set_result("the network crashed: its file is damaged, or memory ran out")

    @property
    def is_busy(self) -> bool:
        return self._lock.locked()

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()


_clients: dict[Network, _Client] = {}
"""The most recently used comes last."""
_clients_lock = threading.Lock()


def _client_of(network: Network) -> _Client:
    with _clients_lock:
        client = _clients[network] = _clients.pop(network) if network in _clients else _Client(network)
        for old in list(_clients)[:-_MOST_PROCESSES]:
            if not _clients[old].is_busy:
                _clients.pop(old).stop()
        return client


@atexit.register
def stop_all() -> None:
    while _clients:
        _clients.popitem()[1].stop()


def _forget_the_parents() -> None:
    global _clients_lock
    _clients_lock = threading.Lock()
    _clients.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_the_parents)


def serve() -> int:
    """Runs in the second process, and answers requests until its input ends or it has been idle for a while."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the first process's to handle
    requests, answers = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # runtimes print
    model: Model | None = None
    while True:
        idle = threading.Timer(_IDLE_SECONDS, os._exit, [0])
        idle.start()
        try:
            network, planes = pickle.load(requests)
        except EOFError:
            return 0
        finally:
            idle.cancel()
        try:
            path, *weights = network.files
            model = model or Model(
                Ncnn(path, weights[0], network.uses_gpu) if weights else Onnx(path, network.uses_gpu)
            )
            answer: Shape | Planes | str = model.shape if planes is None else model.enlarge(planes)
        except (ZoomError, OSError) as error:
            answer = " ".join((getattr(error, "strerror", None) or str(error)).split())
        pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()
