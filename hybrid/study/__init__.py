"""Studies: methods × instances × seeds, run fairly, stored, checked and reported."""

from typing import TYPE_CHECKING

from jobshop.lazy import lazy_names

if TYPE_CHECKING:
    from hybrid.study.comparison import Comparison
    from hybrid.study.design.study import Contender
    from hybrid.study.programs.external import external_method

__all__ = ["Comparison", "Contender", "external_method"]

__getattr__ = lazy_names(
    __name__,
    {
        "Comparison": "hybrid.study.comparison",
        "Contender": "hybrid.study.design.study",
        "external_method": "hybrid.study.programs.external",
    },
)


def __dir__() -> list[str]:
    return __all__
