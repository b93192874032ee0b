"""A file's text, with the views of it that several formats share, each worked out once."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from jobshop.formats import exact_json
from jobshop.formats.job_lines import JobLines, split_job_lines


@dataclass(frozen=True)
class Source:
    """`name` is the file's stem. `suffix` only ever settles what the content leaves open."""

    text: str
    name: str = ""
    suffix: str = ""

    @cached_property
    def json(self) -> dict[str, Any] | None:
        """The JSON object that the text is, or None if it does not begin like one."""
        return exact_json.loads(self.text) if self.text.lstrip().startswith("{") else None

    @cached_property
    def job_lines(self) -> JobLines | None:
        """The header and rows, or None if the text does not begin with two or three numbers."""
        return split_job_lines(self.text)
