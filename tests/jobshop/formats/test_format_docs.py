"""The examples in the pages on formats and instances really work."""

import re
import shutil
from pathlib import Path

import pytest

import jobshop

ROOT = Path(__file__).parents[3]
BLOCKS = [
    pytest.param(language, body, id=f"{page}-{index}")
    for page in ("formats", "instances")
    for index, (language, body) in enumerate(
        re.findall(
            r"(?s)```(\w+)\n(.*?)```", (ROOT / "docs/reference" / f"{page}.md").read_text("utf-8")
        )
    )
]


@pytest.mark.parametrize(("language", "body"), BLOCKS)
def test_example(tmp_path, monkeypatch, language, body):
    monkeypatch.chdir(tmp_path)
    Path("example").write_text(body)
    if language == "python":
        shutil.copytree(ROOT / "examples", "examples")
        exec(body, {})
    elif "machine_orders" in body:
        assert len(jobshop.read_schedule("example").orders) == 3
    elif '"start"' in body:
        assert len(jobshop.read_schedule("example").operations) == 3
    else:
        assert jobshop.read("example").jobs
