"""The one place where a file's bytes become text."""

import codecs
import re

from jobshop.errors import InputError, UnsupportedError
from jobshop.formats.common.code_pages import guess_code_page
from jobshop.formats.common.notices import notice

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Every format is mostly ASCII, which these pad with zero bytes at such places of each four.
_PADDINGS = {
    (1, 2, 3): "utf-32-le",
    (0, 1, 2): "utf-32-be",
    (1, 3): "utf-16-le",
    (0, 2): "utf-16-be",
}
_UNPACK = "Unpack it first, or pack it with zip or gzip."
_BINARY_KINDS = {
    rb"PK\x03\x04": ("a workbook", "Leave out --format, or save the sheet as CSV."),
    rb"\xd0\xcf\x11\xe0": ("an old or encrypted Excel workbook", "Save it as .xlsx or CSV."),
    rb"%PDF-": ("a PDF document", "Give the file that it was made from."),
    rb"\x89PNG": ("a picture", "Give the file that it was made from."),
    rb"(?s:.{257})ustar[\0 ][0 ][0\0]": ("a tar archive", _UNPACK),
    rb"BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": (
        "a bzip2, xz, 7z, RAR or zstd archive",
        _UNPACK,
    ),
}
_NAME_IT = "Name its encoding with --encoding, or save it as UTF-8."


def decode(data: bytes, encoding: str | None = None, label: str = "The file") -> str:
    """`data` as text with plain lines. A byte-order mark comes before `encoding`."""
    for signature, (kind, remedy) in _BINARY_KINDS.items():
        if re.match(signature, data):
            raise UnsupportedError(f"this is {kind}, which cannot be read as text", remedy)
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding or _padded_encoding(data)
    text = plain_lines(_decoded(data, known) if known else _unmarked_text(data, label))
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("the file holds binary data, not text", _NAME_IT, line=line)
    return text


def plain_lines(text: str) -> str:
    """`text` without a byte-order mark or DOS's end mark, and with one kind of line end."""
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        remedy = "Name one such as utf-8, utf-16, cp1252, cp1251, gbk or shift-jis."
        raise InputError(f"there is no encoding {encoding!r}", remedy) from None


def _padded_encoding(data: bytes) -> str | None:
    lanes = [data[place:4096:4] for place in range(4)]
    return _PADDINGS.get(tuple(i for i, lane in enumerate(lanes) if 3 * lane.count(0) > len(lane)))


def _unmarked_text(data: bytes, label: str) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        if b"\0" in data:
            return data.decode(errors="replace")  # To be refused as binary.
    code_page = guess_code_page(data)
    text = _decoded(data, code_page or "utf-8")
    if unusual := re.search(r"[^\0-\x7f]", text):
        before = re.split(r"\W", text[max(0, unusual.start() - 15) : unusual.start()])[-1]
        after = re.split(r"[\0-/:-@]", text[unusual.start() : unusual.start() + 15])[0]
        notice(
            f"{label} is not UTF-8 and was read as {code_page}, which gives {before + after!r}. "
            "If that is wrong, name its encoding with --encoding."
        )
    return text


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = plain_lines(data[: error.start].decode(encoding, "replace")).count("\n") + 1
        cause = f"the byte 0x{error.object[error.start]:02x} is not {encoding.upper()} text"
        raise InputError(cause, _NAME_IT, line=line) from None
    except UnicodeError:
        raise InputError(f"the file is not {encoding.upper()} text", _NAME_IT) from None
