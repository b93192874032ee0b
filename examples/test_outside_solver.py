"""Test a program on odd and random shops: pytest examples/test_outside_solver.py"""

import sys
from pathlib import Path

from hybrid.testing import check_scheduler

PROGRAM = Path(__file__).with_name("outside_solver.py")


def test_every_schedule_is_valid():
    command = [sys.executable, PROGRAM, "{instance}", "{output}", "{seed}"]
    check_scheduler(command, alternatives=True, quantities=True, examples=20)
