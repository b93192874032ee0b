"""JSON whose decimals are `Decimal`, so that no number is ever rounded."""

import json
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from json.encoder import encode_basestring_ascii as _quoted
from numbers import Integral
from typing import Any, NoReturn

from jobshop.errors import InputError
from jobshop.formats.common import limits
from jobshop.formats.common.decoding import plain_lines
from jobshop.numbers import number_text

_encode = json.JSONEncoder(allow_nan=False).encode
# Nearly every value of a large file is of one of these types.
_SCALARS = frozenset({int, str, Decimal})


def loads(text: str) -> Any:
    """Parse `text`, refusing a repeated key, which would otherwise hide a value."""
    repeats: list[tuple[dict[str, Any], str]] = []

    def to_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            repeats.append((fields, Counter(key for key, _ in pairs).most_common(1)[0][0]))
        return fields

    limits.check_json_depth(text)
    try:
        document = json.loads(
            plain_lines(text),
            parse_float=_decimal,
            parse_constant=_refuse_constant,
            object_pairs_hook=to_dict,
        )
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON ({error.msg.removesuffix(' at')} at column {error.colno})"
        raise InputError(
            cause, "Check its commas, quotes and brackets.", line=error.lineno
        ) from None
    except (ValueError, ArithmeticError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError("a number has too many digits", "Use a coarser unit.") from None
    if repeats:
        # The last one to close cannot lie in a value that a later repeat replaced.
        fields, key = repeats[-1]
        place = _path_to(fields, document) or "the top level"
        raise InputError(f"the key {key!r} is given twice in {place}", "Keep one.")
    return document


def dumps(document: object) -> str:
    """`document` as ASCII JSON, with one line for each small object and no final line end."""
    return _block(document, "")


def _block(value: object, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, (dict, Mapping)) and value and (not indent or _has_rows(value)):
        lines = [f"{inner}{_encode(str(key))}: {_block(v, inner)}" for key, v in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and _is_rows(value):
        return "[\n" + ",\n".join(inner + _block(item, inner) for item in value) + f"\n{indent}]"
    return _inline(value)


def _is_rows(value: object) -> bool:
    return isinstance(value, (list, tuple)) and bool(value) and isinstance(value[0], Mapping)


def _has_rows(fields: Mapping[object, object]) -> bool:
    return not _SCALARS.issuperset(map(type, fields.values())) and any(
        map(_is_rows, fields.values())
    )


def _inline(value: object) -> str:
    if type(value) is int:
        return str(value)
    if type(value) is str:
        return _quoted(value)
    if isinstance(value, Decimal) and value.is_finite():
        return number_text(value)
    if isinstance(value, (dict, Mapping)):
        pairs = [f"{_quoted(str(key))}: {_inline(item)}" for key, item in value.items()]
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, (str, bool, float)) or value is None:
        return _encode(value)
    if isinstance(value, int | Integral):
        return str(int(value))
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    raise TypeError(f"JSON cannot hold {value!r}")


def _decimal(digits: str) -> Decimal:
    limits.check_number_length(digits)
    return Decimal(digits)


def _refuse_constant(word: str) -> NoReturn:
    raise InputError(f"{word} is not a number in JSON", "Write a number, or leave the key out.")


def _path_to(target: object, document: object) -> str:
    pending = [("", document)]
    while pending:
        path, value = pending.pop()
        if value is target:
            return path.removeprefix(".")
        if isinstance(value, dict):
            pending.extend((f"{path}.{key}", item) for key, item in value.items())
        elif isinstance(value, list):
            pending.extend((f"{path}[{index}]", item) for index, item in enumerate(value))
    return ""
