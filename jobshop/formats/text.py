"""The one place where a file's bytes become text."""

import codecs
import os
from pathlib import Path

from jobshop.errors import InputError, UnsupportedError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 256 * 2**20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY_KINDS = {
    b"PK\x03\x04": ("a workbook or a zip archive", "Save the sheet as CSV, or unpack it."),
    b"\xd0\xcf\x11\xe0": ("an Excel workbook", "Save the sheet as CSV."),
    b"\x1f\x8b": ("a gzip archive", "Unpack it first."),
}
_SAVE_AS_UTF8 = 'Save it as UTF-8 (in a spreadsheet, "CSV UTF-8").'


def read_text(path: PathLike) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, with every line end as a line feed."""
    try:
        return decode(_read_bytes(Path(path)))
    except InputError as error:
        raise error.at(os.fspath(path)) from None


def decode(data: bytes) -> str:
    for signature, (kind, remedy) in _BINARY_KINDS.items():
        if data.startswith(signature):
            raise UnsupportedError(f"this is {kind}, which cannot be read directly", remedy)
    encoding = _encoding(data)
    try:
        text = plain_lines(data.decode(encoding))
    except UnicodeDecodeError as error:
        line = plain_lines(data[: error.start].decode(encoding, "replace")).count("\n") + 1
        cause = f"the byte 0x{data[error.start]:02x} is not {encoding.upper()} text"
        raise InputError(cause, _SAVE_AS_UTF8, line=line) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("the file holds binary data, not text", _SAVE_AS_UTF8, line=line)
    return text


def plain_lines(text: str) -> str:
    """`text` without a byte-order mark or DOS's end mark, and with one kind of line end."""
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Every format begins with ASCII, which UTF-16 pads with a zero byte.
    zeros = [byte == 0 for byte in data[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8"


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder", "Name a file in it.")
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            data = bytearray()
            # A pipe has no size to ask for.
            while not too_large and (chunk := file.read(2**20)):
                data += chunk
                too_large = len(data) > MAX_FILE_BYTES
    except FileNotFoundError:
        raise InputError("there is no such file", "Check the path.") from None
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        cause = f"cannot read the file ({getattr(error, 'strerror', None) or error})"
        raise InputError(cause, "Check the path and its permissions.") from None
    if too_large:
        cause = f"the file is larger than {MAX_FILE_BYTES // 2**20} MiB"
        raise InputError(cause, "Check that it is the right file.")
    return bytes(data)
