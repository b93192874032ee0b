"""The examples in the manual run as written."""

import re
import shlex
from pathlib import Path

DOCS = Path(__file__).parents[3] / "docs"


def examples(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    found = re.findall(rf"^```{language}\n(.*?)^```", text, re.S | re.M)
    assert found
    return "".join(found)


def test_the_python_examples():
    exec(compile(examples("python.md", "python"), "python.md", "exec"), {})
    assert Path("pumps.svg").exists()


def test_the_command_examples(cli):
    for line in examples("commands.md", "sh").splitlines():
        outcome = cli("", *shlex.split(line.removeprefix("jobshop ")))
        assert outcome.status == 0, (line, outcome.err)
