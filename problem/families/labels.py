"""Words on a unit that change no problem."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..declaring import Text, declared

if TYPE_CHECKING:
    from ..case import Case

IGNORES: dict[str, Callable[["Case"], "Case"]] = {}


@dataclass(frozen=True, kw_only=True)
class UnitFields:
    fuel_type: str = declared(Text(), "A label by which reports and plots group it", default="")
