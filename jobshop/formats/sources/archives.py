"""Taking a file out of zip and gzip archives, never unpacking more than the limit."""

import gzip
import io
import struct
import zipfile
import zlib
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from jobshop.errors import InputError, UnsupportedError
from jobshop.formats.common import limits
from jobshop.formats.sources.parts import choose
from jobshop.formats.sources.source import Source

_GZIP = b"\x1f\x8b"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "xl/workbook.xml", "META-INF/manifest.xml"}
ZIP_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, struct.error),
    *(OSError, EOFError, ValueError, OverflowError, NotImplementedError),
)
_CHUNK = 2**20


def unpacked(source: Source, depth: int = 1) -> Source:
    """The chosen file inside `source`. A workbook is a zip too: it is checked, and stays whole."""
    try:
        if source.data.startswith(_GZIP):
            inner = _from_gzip(source)
        elif source.data.startswith(_ZIP):
            inner = _from_zip(source)
        else:
            return source
    except InputError:
        raise
    except ZIP_DAMAGE as error:
        cause = f"the archive or workbook is damaged or cut off ({error})"
        raise InputError(cause, "Copy or save it again.") from None
    if inner is source:
        return source
    limits.check_archive_depth(depth)
    return unpacked(inner, depth + 1)


def member_path(member: zipfile.ZipInfo) -> str:
    """Some Windows programs write backslashes."""
    return member.filename.replace("\\", "/").lstrip("/")


def _from_gzip(source: Source) -> Source:
    # The size that a gzip file states is only modulo 4 GiB, so it is measured.
    size = 0
    with gzip.open(io.BytesIO(source.data)) as stream:
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            limits.check_unpacked_size(size)
        stream.seek(0)
        data = stream.read(size)
    name = source.name if source.suffix in (".gz", ".gzip") else source.file_name
    return replace(source, data=data, file_name=name)


def _from_zip(source: Source) -> Source:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if _WORKBOOK_MEMBERS.intersection(map(member_path, archive.infolist())):
            _check_members(archive.infolist())
            return source
        members = [member for member in archive.infolist() if _is_content(member_path(member))]
        index, part = _chosen(list(map(member_path, members)), source.part)
        member = members[index]
        _check_members([member])
        with archive.open(member) as stream:
            data = b"".join(iter(partial(stream.read, _CHUNK), b""))
    return replace(source, data=data, file_name=PurePosixPath(member_path(member)).name, part=part)


def _check_members(members: list[zipfile.ZipInfo]) -> None:
    """Read in chunks, a member never yields more than the size that it states."""
    limits.check_unpacked_size(sum(member.file_size for member in members))
    if any(member.flag_bits & 1 for member in members):
        raise UnsupportedError("the archive is encrypted", "Unpack it first.")
    # Python unpacks the other methods without a bound on memory.
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise UnsupportedError("the archive uses another method than deflate", "Unpack it first.")


def _is_content(name: str) -> bool:
    """Folders and what file managers add are not."""
    path = PurePosixPath(name)
    is_clutter = "__MACOSX" in path.parts or path.name in (".DS_Store", "Thumbs.db")
    return not name.endswith("/") and not is_clutter


def _chosen(paths: list[str], part: str | None) -> tuple[int, str | None]:
    """The member that `part` begins with, by path or bare name, and the rest of `part`."""
    if part is None:
        return choose(paths, None, "file"), None
    first, _, rest = part.partition(":")
    for names in (paths, [PurePosixPath(path).name for path in paths]):
        if part in names:
            return choose(names, part, "file"), None
        if first in names:
            return choose(names, first, "file"), rest or None
    return (0, part) if len(paths) == 1 else (choose(paths, first, "file"), rest or None)
