"""The zip archive that an .xlsx workbook is: its XML parts, and the links between them."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError, iterparse

from jobshop.errors import InputError, UnsupportedError
from jobshop.formats.sources.archives import ZIP_DAMAGE, member_path

_CHUNK = 2**17
_LONGEST_ROW_END = 2**14
_SHORTEST_ROW = len("<row><c><v>0</v></c></row>")


class Link(NamedTuple):
    kind: str
    part: str


class Package:
    """`main` is the part that lists the sheets, and `links` are its links by their ids."""

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._parts = {member_path(info).lower(): info for info in self._archive.infolist()}
        named = (link.part for link in self._links("").values() if link.kind == "officeDocument")
        self.main = next(named, "xl/workbook.xml")
        if self.main not in self._parts or not self.main.endswith(".xml"):
            cause = "this is an OpenDocument or binary workbook, which cannot be read"
            raise UnsupportedError(cause, "Save it as .xlsx or CSV.")
        self.links = self._links(self.main)

    def elements(self, part: str, *names: str) -> Iterator[tuple[str, Element]]:
        """The elements of these names, in any namespace. Each is emptied once it has been seen."""
        endings = tuple(f"}}{name}" for name in names)
        with self._archive.open(self._parts[part]) as stream:
            for _, element in iterparse(stream):
                if element.tag.endswith(endings):
                    yield element.tag.rpartition("}")[2], element
                    element.clear()

    def linked(self, kind: str, *names: str) -> Iterator[tuple[str, Element]]:
        """`elements` of the part of this kind, if there is one."""
        part = next((link.part for link in self.links.values() if link.kind == kind), None)
        return iter(()) if part is None else self.elements(part, *names)

    def filled_rows(self, part: str, most: int) -> int:
        """How many rows of a sheet hold a value, or 0 if it is too small to have over `most`.

        It searches the text, which is far quicker than parsing it.
        """
        if self._parts[part].file_size < most * _SHORTEST_ROW:
            return 0
        found, rest = 0, ""
        with self._archive.open(self._parts[part]) as stream:
            while chunk := stream.read(_CHUNK):
                *rows, rest = (rest[-_LONGEST_ROW_END:] + chunk.decode("latin-1")).split("row>")
                found += len([row for row in rows if "v>" in row or "is>" in row])
        return found

    def _links(self, part: str) -> dict[str, Link]:
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing not in self._parts:
            return {}
        return {
            link.attrib["Id"]: Link(
                link.attrib["Type"].rpartition("/")[2], _resolved(folder, link.attrib["Target"])
            )
            for _, link in self.elements(listing, "Relationship")
        }


@contextmanager
def reporting_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*ZIP_DAMAGE, ParseError, RuntimeError, LookupError) as error:
        cause = f"the workbook is damaged ({type(error).__name__}: {str(error)[:80]})"
        raise InputError(cause, "Open it in a spreadsheet, and save it as .xlsx or CSV.") from None


def _resolved(folder: str, target: str) -> str:
    path = posixpath.join("/", folder, unquote(target).replace("\\", "/"))
    return posixpath.normpath(path).lstrip("/").lower()
