"""The program of a worker process: `python -m hybrid.study.running.worker DESCRIPTOR [CORE...]`."""

import os
import sys
import threading
from multiprocessing.connection import Connection

import psutil

from hybrid.study.running.supervision import USERS_PATH


def serve(connection: Connection) -> None:
    """Answer each task with its phases, then its result and whether this process is still fit."""
    from hybrid.study.running.execution import execute, load_validator

    load_validator()
    while True:
        try:
            task = connection.recv()
        except EOFError:
            return
        finished = execute(task, connection.send)
        # Whatever a method leaves running would take processor time from the next run.
        is_idle = threading.active_count() == 1 and not psutil.Process().children()
        connection.send((finished, is_idle))
        del finished  # Its proof would count towards the next run's memory.


if __name__ == "__main__":
    descriptor, *cores = map(int, sys.argv[1:])
    os.set_inheritable(descriptor, False)
    del os.environ["PYTHONPATH"]
    if users_path := os.environ.pop(USERS_PATH):
        os.environ["PYTHONPATH"] = users_path
    if cores:
        os.sched_setaffinity(0, cores)
    serve(Connection(descriptor))
