"""Checks on the parts of a JSON document. Each error names the part's path."""

from collections.abc import Callable, Collection
from decimal import Decimal
from typing import Any, TypeVar

from jobshop.errors import InputError, UnsupportedError, suggest
from jobshop.numbers import Number, exact, whole

T = TypeVar("T")


class _PlacedError(InputError):
    """An error on its way out of the document, gathering its path."""

    path = ""
    kind: type[InputError] = InputError


def within(step: str, parse: Callable[..., T], *arguments: Any) -> T:
    """`parse(*arguments)`, with `step` added to the path of any error."""
    try:
        return parse(*arguments)
    except InputError as error:
        raise _placed(error, step) from None


def _placed(error: InputError, step: str) -> _PlacedError:
    placed = _PlacedError(error.cause, error.remedy)
    placed.path = step + getattr(error, "path", "")
    placed.kind = getattr(error, "kind", type(error))
    return placed


def parse_document(parse: Callable[..., T], *arguments: Any) -> T:
    try:
        return parse(*arguments)
    except _PlacedError as error:
        raise error.kind(f"{error.path.removeprefix('.')}: {error.cause}", error.remedy) from None


def items(parent: dict[str, Any], key: str, parse: Callable[[Any], T]) -> tuple[T, ...]:
    """Each item of the list under `key`, parsed."""
    values = list_in(parent.get(key, []), repr(key))
    parsed = []
    try:
        for value in values:
            parsed.append(parse(value))
    except InputError as error:
        raise _placed(error, f".{key}[{len(parsed)}]") from None
    return tuple(parsed)


def fields(value: object, required: Collection[str], optional: Collection[str]) -> dict[str, Any]:
    """`value` as an object that has every required key and no unknown one."""
    if not isinstance(value, dict):
        remedy = f"Write an object, in {{ }}, with {', '.join(map(repr, required or optional))}."
        raise InputError(f"found {kind_of(value)}", remedy)
    for key in value:
        if key not in required and key not in optional:
            raise InputError(f"the key {key!r} is unknown", suggest(key, [*required, *optional]))
    for key in required:
        if key not in value:
            raise InputError(f"the key {key!r} is missing", "Add it.")
    return value


def check_numbers(parent: dict[str, Any], keys: Collection[str]) -> None:
    """The types would read "3" as a number, but in JSON it is text."""
    for key in keys:
        if isinstance(value := parent.get(key), (str, list, dict)):
            raise InputError(f"{key!r} is {kind_of(value)}", "Write a number, without quotes.")


def list_in(value: object, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{what} is {kind_of(value)}", "Write it as a list, in [ ].")
    return value


def number_in(value: object, what: str) -> Number:
    if type(value) not in (int, Decimal):
        raise InputError(f"{what} is {kind_of(value)}", "Write a number, without quotes.")
    return exact(value, what)


def index_in(value: object, what: str, count: int | None = None) -> int:
    """`value` as a place in a list, of `count` items if that is known."""
    index = whole(number_in(value, what), what)
    if count is not None and index >= count:
        raise InputError(f"{what} is {index}, but there are only {count}", "Count them from 0.")
    return index


def text_in(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{what} is {kind_of(value)}", "Write it as text, in quotes.")
    return value


def check_format(document: object, name: str, latest: int) -> None:
    """Comes before any other check, since another version may have other keys."""
    if not isinstance(document, dict):
        return
    if document.get("format", name) != name:
        found = document["format"]
        shown = repr(found) if isinstance(found, str) else kind_of(found)
        raise InputError(f"the file's format is {shown}", f"A {name!r} file is needed here.")
    version = document.get("version", latest)
    is_whole = type(version) is Decimal and version == version.to_integral_value()
    if not (is_whole or type(version) is int) or version < 1:
        raise InputError("'version' is not a whole number, 1 or more", f"Write {latest}.")
    if version > latest:
        raise UnsupportedError(
            f"this is version {version} of the {name} format, and the latest known is {latest}",
            "Upgrade hybrid-jobshop.",
        )


def kind_of(value: object) -> str:
    kinds = {dict: "an object", list: "a list", str: "text", int: "a number", Decimal: "a number"}
    return kinds.get(type(value), "null" if value is None else str(value).lower())
