"""The coefficients of a loss formula, which a case or an area may have."""

from dataclasses import dataclass

from .declaring import Declared, ListOf, Number, declared
from .errors import CeedkitError

_PER_UNIT = "give one for each unit, or leave the field out"


@dataclass(frozen=True)
class Losses(Declared):
    """Kron's formula, in MW: loss = P'BP + B0'P + B00. An empty `B` or `B0` is all zeros."""

    B: tuple[tuple[float, ...], ...] = declared(ListOf(ListOf(Number()), _PER_UNIT), unit="1/MW", default=())
    B0: tuple[float, ...] = declared(ListOf(Number(), _PER_UNIT), default=())
    B00: float = declared(Number(), unit="MW", default=0.0)


def check_size(losses: Losses, units: int, place: str) -> None:
    given = {key: values for key, values in (("B", losses.B), ("B0", losses.B0)) if values}
    for key, values in (given | {f"B[{index}]": row for index, row in enumerate(losses.B)}).items():
        if len(values) != units:
            raise CeedkitError(
                f"{place}.{key}: has {len(values)} entries, but needs one for each of {units} units"
            )
