"""The manual's commands and Python run as written, and its links lead somewhere."""

import os
import re
import runpy
import shlex
import shutil
import sys
from importlib import import_module
from pathlib import Path

import pytest

from hybrid.registry import BUILT_IN
from hybrid.solving import new_run

ROOT = Path(__file__).parents[3]
PAGES = ["README.md", *sorted(str(p.relative_to(ROOT)) for p in ROOT.glob("docs/**/*.md"))]
# These pages have tests of their own, which also check what the examples print.
TESTED_ELSEWHERE = ("guides/propagator.md", "quotes.md", "spreadsheets.md")
PYTHON_PAGES = [
    "README.md",
    "docs/reference/python.md",
    "docs/algorithms/bounds.md",
    "docs/reference/studies.md",
    "docs/reference/proofs.md",
]
PYTHON_PAGES += ["docs/guides/regression.md", "docs/model/concepts.md", "docs/model/constraints.md"]
PYTHON_PAGES += ["docs/model/replanning.md"]
SHORT_LIMIT = 0.3


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.S | re.M))


def commands(page):
    lines = blocks(page, "sh").replace("\\\n", " ").replace("&&", "\n").splitlines()
    words = (shlex.split(line, comments=True) for line in lines)
    return [command for command in words if command[0] in ("jobshop", "python")]


@pytest.fixture(autouse=True)
def _beside_the_examples(monkeypatch):
    shutil.copytree(ROOT / "examples", "examples")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for example in Path("examples").glob("*.py"):
        monkeypatch.delitem(sys.modules, example.stem, raising=False)
    yield
    for example in Path("examples").glob("*.py"):
        sys.modules.pop(example.stem, None)


@pytest.mark.parametrize("page", PYTHON_PAGES)
def test_the_python_examples(page):
    assert blocks(page, "python")
    exec(compile(blocks(page, "python"), page, "exec"), {})


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page) and not page.endswith(TESTED_ELSEWHERE)]
)
def test_the_commands(page, cli, monkeypatch, request):
    def short_run(instance, objective, time_limit, *rest):
        return new_run(instance, objective, min(time_limit or SHORT_LIMIT, SHORT_LIMIT), *rest)

    monkeypatch.setattr("hybrid.solving.new_run", short_run)
    for program, *words in commands(page):
        if "ft10" in words:
            request.getfixturevalue("data_folder")
        if words[0] == "-m":
            assert import_module(words[1]).main(words[2:]) == 0
        elif program == "python":
            monkeypatch.setattr(sys, "argv", words)
            runpy.run_path(words[0], run_name="__main__")
        else:
            outcome = cli("", *words)
            assert outcome.status == 0, (words, outcome.err)


def anchors(path):
    text = re.sub(r"(?ms)^```.*?^```", "", path.read_text(encoding="utf-8"))
    titles = re.findall(r"(?m)^#+ (.*)", text)
    return {re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        target = (ROOT / page).parent / file if file else ROOT / page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), (file, anchor)


def test_the_readme_lists_every_page_and_the_manual_every_method():
    readme, methods = (
        (ROOT / p).read_text("utf-8") for p in ("README.md", "docs/algorithms/methods.md")
    )
    assert [page for page in PAGES[1:] if f"({page})" not in readme] == []
    assert [name for name in BUILT_IN if f"`{name}`" not in methods] == []
