import os
import signal
import sys
import threading
import time
import warnings

import psutil
import pytest

from jobshop.forking import forks_allowed, meanwhile

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def worker_of(work=os.getpid):
    with meanwhile(work) as answer:
        return answer()


@pytest.fixture(autouse=True)
def _nothing_is_left():
    def state():
        process, held = psutil.Process(), signal.pthread_sigmask(signal.SIG_BLOCK, [])
        return process.children(), process.num_fds(), held

    before = state()
    yield
    assert state() == before


def test_only_the_thread_that_allows_it_forks():
    workers = [worker_of()]
    with forks_allowed():
        assert worker_of() != os.getpid()
        other = threading.Thread(target=lambda: workers.append(worker_of()))
        other.start()
        other.join()
    assert [*workers, worker_of()] == [os.getpid()] * 3


def test_two_children_hand_over_answers_longer_than_a_pipe_holds():
    with forks_allowed(), meanwhile(lambda: "a" * 10**6) as first:
        assert worker_of(lambda: "b" * 10**6) == "b" * 10**6
        assert first() == "a" * 10**6


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize(
    "mishap",
    [
        lambda: os.kill(os.getpid(), signal.SIGKILL),
        lambda: sys.exit(0),
        lambda: 1 / 0,
        lambda: warnings.warn("look", stacklevel=1),
    ],
)
def test_the_work_of_a_child_that_fails_is_done_again(mishap):
    parent = os.getpid()

    def work():
        if os.getpid() != parent:
            mishap()
        return os.getpid()

    with forks_allowed():
        assert worker_of(work) == parent


def test_half_an_answer_is_no_answer():
    with forks_allowed(), meanwhile(lambda: (os.getpid(), "a" * 10**6)) as answer:
        child = max(psutil.Process().children(), key=psutil.Process.create_time)
        while child.status() != psutil.STATUS_SLEEPING:  # Until the pipe is full.
            time.sleep(0.01)
        child.kill()
        assert answer() == (os.getpid(), "a" * 10**6)


def test_an_error_of_the_work_reaches_the_caller():
    with forks_allowed(), pytest.raises(ZeroDivisionError):
        worker_of(lambda: 1 / 0)


def test_the_work_is_done_where_no_process_can_start(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    with forks_allowed():
        assert worker_of() == os.getpid()


def test_there_is_no_child_where_memory_is_short(monkeypatch):
    memory = psutil.virtual_memory()._replace(available=2**20)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    with forks_allowed():
        assert worker_of() == os.getpid()


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_child_works_on_through_a_signal_to_the_whole_group(name):
    parent = os.getpid()

    def work():
        if os.getpid() != parent:
            signal.raise_signal(getattr(signal, name))
        return os.getpid()

    with forks_allowed():
        assert worker_of(work) != parent


def test_ctrl_c_ends_the_child():
    with pytest.raises(KeyboardInterrupt), forks_allowed(), meanwhile(lambda: time.sleep(600)):
        raise KeyboardInterrupt
