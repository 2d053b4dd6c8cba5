"""The exact side: Pyomo formulations, solver adapters, branch and bound, and day bounds.

Only `build_model` and `solve_model` are public. Pyomo loads when one of them is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .extending import build_model, solve_model

__all__ = ["build_model", "solve_model"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'ceedkit.models' has no attribute {name!r}")
    return getattr(import_module(".extending", __name__), name)


def __dir__() -> list[str]:
    return __all__
