"""A file's bytes, with the views of them that several formats share, each worked out once."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import Any

from jobshop.errors import InputError
from jobshop.formats.common import exact_json, limits
from jobshop.formats.common.decoding import decode
from jobshop.formats.common.job_lines import JobLines, split_job_lines
from jobshop.formats.common.options import NO_OPTIONS, ReadOptions


@dataclass(frozen=True)
class Source:
    """`part` is what follows the colon in `FILE:NAME`, for formats that hold several things."""

    data: bytes
    file_name: str = ""
    options: ReadOptions = NO_OPTIONS
    part: str | None = None

    @property
    def name(self) -> str:
        """The name for an instance that has none of its own."""
        return PurePath(self.file_name).stem.encode(errors="replace").decode().strip()

    @property
    def suffix(self) -> str:
        """It only ever settles what the content leaves open."""
        return PurePath(self.file_name).suffix.lower()

    @property
    def is_workbook(self) -> bool:
        """Any other zip has been unpacked, and a workbook's unpacked size has been checked."""
        return self.data.startswith(b"PK\x03\x04")

    @cached_property
    def text(self) -> str:
        """Decoded, with line feeds. Asking for the text of a binary or empty file is an error."""
        text = decode(self.data, self.options.encoding, self.file_name or "The input")
        if not text or text.isspace():
            raise InputError("the file is empty", "Check that it is the right file.")
        return text

    @cached_property
    def json(self) -> dict[str, Any] | None:
        """The JSON object that the text is, or None if it does not begin like one."""
        if not re.match(r"\s*\{", self.text):
            return None
        limits.check_json_size(self.text)
        document: dict[str, Any] = exact_json.loads(self.text)
        return document

    @property
    def document(self) -> dict[str, Any]:
        """The JSON object that the text must be."""
        if self.json is None:
            exact_json.loads(self.text)  # Its complaint, if it has one, says more.
            raise InputError("the JSON is not an object", "Begin it with {.")
        return self.json

    @cached_property
    def job_lines(self) -> JobLines | None:
        """The header and rows, or None if the text does not begin with two or three numbers."""
        return split_job_lines(self.text)
