"""Python processes of our own."""

import os
import subprocess
import sys


def python_child(program: str) -> "subprocess.Popen[bytes]":
    """Start `program` with this process's modules, and with pipes for its input and output."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", program],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        # Ctrl-C is for the parent, which then ends the child.
        start_new_session=True,
    )
