"""Which legacy code page a file that is not UTF-8 is in."""

import re

_WESTERN_PAGES = ("cp1252", "mac_roman", "cp850")
# What spreadsheets and editors save in. None of them hides a digit or a comma in a character.
_CODE_PAGES = [
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "cp866"),
    *("cp932", "gbk", "cp949", "cp950", "euc_jp", "koi8_r", *_WESTERN_PAGES),
]
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_WORD = re.compile(rb"[@-~\x80-\xff]+")
_UTF8_LATIN = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_SAMPLE_LINES = 200

_SMALL = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
_CAPITAL = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜŒŠ"
_JOINING_SIGNS = "–—·×°\u00a0\u2019"
_OUTER_SIGNS = "€£§©®™±²³µ¼½¾ºª¿¡«»„“”…•\u2018"
_NOT_WESTERN = "|".join(
    [
        rf"[^\0-\x7f{_SMALL}{_CAPITAL}{_JOINING_SIGNS}{_OUTER_SIGNS}]",
        f"[{_SMALL}{_CAPITAL}]{{3}}",
        r"^[^\0-\x7f]{2,}$",
        f"[a-z][{_CAPITAL}]",
        f"[A-Za-z][{_OUTER_SIGNS}][A-Za-z]",
    ]
)


def guess_code_page(data: bytes) -> str | None:
    """None where nothing fits, or where the file is partly UTF-8.

    A file in two encodings would spell one machine in two ways, and so make two of it.
    """
    sample = _unusual_lines(data)
    words = {word for word in _WORD.findall(sample) if not word.isascii()}
    legacy = {word for word in words if word.decode(errors="ignore").encode() != word}
    if 2 * len(legacy) <= len(words):
        return None
    # A few names are too little for statistics, which then favour exotic answers.
    for page in _WESTERN_PAGES:
        odd = sum(bool(re.search(_NOT_WESTERN, word.decode(page, "replace"))) for word in legacy)
        if odd <= (len(legacy) // 3 if page == "cp1252" else 0):
            return None if _UTF8_LATIN.search(data) else page
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES, preemptive_behaviour=False).best()
    return None if best is None else best.encoding


def _unusual_lines(data: bytes) -> bytes:
    """The first lines that are not ASCII, however deep in the file they lie."""
    lines: list[bytes] = []
    position = 0
    while len(lines) < _SAMPLE_LINES and (found := _HIGH_BYTE.search(data, position)):
        start = found.start()
        before = data[max(position, start - 40) : start].rpartition(b"\n")[2]
        rest = data[start : start + 2000].splitlines()[0]
        lines.append(before + rest)
        position = start + len(rest)
    return b"\n".join(dict.fromkeys(lines))
