"""The manual's commands and Python run as written, and its links lead somewhere."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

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
PYTHON_PAGES += ["docs/guides/heuristic.md", "docs/model/concepts.md", "docs/model/constraints.md"]
PYTHON_PAGES += ["docs/model/replanning.md", "docs/reference/evaluator.md"]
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


def test_the_guides_local_search_is_the_example_and_is_short():
    example = Path("examples/local_search.py").read_text("utf-8")
    assert example.partition('"""\n\n')[2] in blocks("docs/guides/heuristic.md", "python")
    assert len(example.splitlines()) < 20


def test_the_regression_guide_catches_its_bug_and_passes_once_that_is_mended():
    page, space = "docs/guides/regression.md", {}
    wrong, right = (line[1:] for line in blocks(page, "diff").splitlines())
    exec(blocks(page, "python"), space)
    with pytest.raises(AssertionError) as error:
        space["test_my_scheduler"]()
    assert blocks(page, "text") == f"AssertionError: {error.value}\n"
    exec(blocks(page, "python").replace(wrong, right), space)
    space["test_my_scheduler"]()


@pytest.mark.slow
def test_the_ci_job(cli):
    page = "docs/guides/regression.md"
    (update,) = (words for words in commands(page) if "--update-baseline" in words)
    assert cli("", *update[1:]).status == 0
    steps = yaml.safe_load(blocks(page, "yaml"))["jobs"]["test"]["steps"]
    install, *runs = (shlex.split(step["run"]) for step in steps if "run" in step)
    assert install[:2] == ["pip", "install"]
    for words in runs:
        subprocess.run(words, check=True, capture_output=True)
    reports = [ElementTree.parse(path) for path in Path().glob("*.xml")]
    assert [len(report.findall(".//failure")) for report in reports] == [0, 0, 0]
    solver = Path("examples/outside_solver.py")
    solver.write_text(solver.read_text().replace("free[machine])", "free[machine]) + 1"))
    assert subprocess.run(runs[-1], capture_output=True).returncode == 1
    assert ElementTree.parse("quality.xml").findall(".//failure")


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
