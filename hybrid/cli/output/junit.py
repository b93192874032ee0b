"""Verdicts as JUnit XML, which CI services show as test results."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from hybrid.cli.inputs import check_outputs
from hybrid.text import printable
from jobshop.errors import InputError
from jobshop.storage import write_text


class Check(NamedTuple):
    """One test case. It passes without `failures`, unless it was `skipped` for that reason."""

    group: str
    name: str
    failures: Sequence[str]
    seconds: float = 0.0
    skipped: str | None = None
    kind: str = "failure"


def write_junit(path: str, command: str, checks: Sequence[Check]) -> None:
    from xml.etree import ElementTree

    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name=f"jobshop {command}")
    for check in checks:
        names = {"classname": _text(check.group), "name": _text(check.name)}
        case = ElementTree.SubElement(suite, "testcase", names, time=f"{check.seconds:.3f}")
        if check.failures:
            failure = ElementTree.SubElement(case, check.kind, message=_text(check.failures[0]))
            failure.text = "\n".join(map(_text, check.failures))
        elif check.skipped is not None:
            ElementTree.SubElement(case, "skipped", message=_text(check.skipped))
    tags = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    totals = {total: str(len(suite.findall(f".//{tag}"))) for total, tag in tags.items()}
    for element in (root, suite):
        element.attrib |= totals | {"time": f"{sum(check.seconds for check in checks):.3f}"}
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    write_text(path, f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n')


@contextmanager
def reporting_errors(
    path: str | None, command: str, others: Iterable[str | None]
) -> Iterator[None]:
    """Bad input is reported too, or CI would show an earlier run's file. It spares the `others`."""
    if path is not None:
        named = list(filter(None, others))
        check_outputs([path], named)
        if os.path.realpath(path) in map(os.path.realpath, named):
            raise InputError("--junit names a file that has another use", "Choose another.", path)
    try:
        yield
    except InputError as error:
        if path is not None:
            write_junit(path, command, [Check(command, "input", [str(error)], kind="error")])
        raise


def _text(text: str) -> str:
    """XML has no way to hold a control character or half of a surrogate pair."""
    return printable(text).encode("utf-8", "backslashreplace").decode()
