"""A mapping for the fields of immutable types."""

from typing import TypeVar

V = TypeVar("V")


class FrozenMapping(dict[str, V]):
    """A read-only mapping that, unlike a mapping proxy, can be pickled and hashed."""

    def _refuse(self, *_: object, **__: object) -> None:
        raise TypeError("an instance or a schedule cannot be changed")

    __setitem__ = __delitem__ = __ior__ = clear = update = _refuse  # type: ignore[assignment]
    pop = popitem = setdefault = _refuse  # type: ignore[assignment]

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[str, V]]]:
        return type(self), (dict(self),)
