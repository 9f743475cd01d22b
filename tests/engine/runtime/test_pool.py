import threading

import pytest

from zoomstudio.core.cancelling import Cancelled
from zoomstudio.engine.runtime.pool import run_all


@pytest.fixture(autouse=True)
def four_threads_and_none_left(monkeypatch):
    monkeypatch.setenv("ZOOMSTUDIO_THREADS", "4")
    before = set(threading.enumerate())
    yield
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize(("at_once", "expected"), [(None, 4), (2, 2), (1, 1), (9, 4)])
def test_so_many_work_together(at_once, expected):
    together = threading.Barrier(expected, timeout=60)

    def work(_):
        together.wait()
        return threading.current_thread()

    assert len(set(run_all(work, range(12), at_once=at_once))) == expected


def test_results_keep_their_order_when_calls_nest():
    table = run_all(lambda row: run_all(lambda column: row * column, range(9)), range(9))
    assert table == [[row * column for column in range(9)] for row in range(9)]
    assert run_all(str, []) == []


def test_a_failure_in_a_helper_reaches_the_caller():
    caller, has_failed = threading.current_thread(), threading.Event()

    def work(_):
        if threading.current_thread() is not caller:
            has_failed.set()
            raise KeyError("in a helper")
        has_failed.wait(60)

    with pytest.raises(KeyError, match="in a helper"):
        run_all(work, range(100))


def test_cancelling_leaves_the_rest_undone():
    done = []
    with pytest.raises(Cancelled):
        run_all(done.append, range(100), cancelled=lambda: len(done) >= 10)
    assert 10 <= len(done) < 14


def test_without_threads_to_be_had_the_caller_does_it_all(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert run_all(str, range(3)) == ["0", "1", "2"]
