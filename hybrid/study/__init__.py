"""Studies: methods × instances × seeds, run fairly, stored, checked and reported."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hybrid.study.comparison import Comparison
    from hybrid.study.design import Contender
    from hybrid.study.external import external_method

__all__ = ["Comparison", "Contender", "external_method"]

_MODULES = {"Comparison": "comparison", "Contender": "design", "external_method": "external"}


def __getattr__(name: str) -> Any:
    # Every command imports this package, and few of them need what is in it.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
