"""What a label in a table of outputs stands for: a unit, a period, a total, or something else."""

import re
import unicodedata
from enum import Enum, auto
from typing import NamedTuple

from ...problem import Case
from ..numerals import Scale, split_scale
from .given import FUEL_OR_RUNNING_COST, TOTAL_COST
from .parts import PartNames


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    UNIT = auto()  # G1, P3, Unit 2
    PERIOD = auto()  # h3
    UNITS = auto()  # the heading of the units' names
    PERIODS = auto()  # the heading of the periods' numbers
    OUTPUT = auto()  # Power (MW)
    FIGURE = auto()  # Total, Losses, Fuel cost
    DEMAND = auto()
    ASIDE = auto()  # known to be neither an output nor a total: P max, Fuel type, CPU time
    OTHER = auto()


class Label(NamedTuple):
    """`name` is a unit's name in the case, or a figure. `number` is that of a unit or a period.

    `part` is HEAT for a heat that goes by its number, and for a heading such as "Heat (MWth)".
    """

    kind: Kind
    name: str | None = None
    number: int | None = None
    pollutant: str | None = None
    per_hour: bool = False
    scale: Scale = Scale()
    part: str = ""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


HEAT = "heat"
_MARKUP = re.compile(r"\\(?:math|text)[a-z]*|[${}*\\]")
_BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")
_MEGAWATTS = re.compile(r"[ _,/]*[(\[]?(?:in )?mw[)\]]?$")
_UNIT = re.compile(r"(?:p|g|pg|u|unit|gen|generator|pgen|plant)(?:no)?([0-9]{1,6})(?:mw)?")
_HEAT = re.compile(r"(h|q|heat)([0-9]{1,6})(?:mwth|mw)?")
_PERIOD = re.compile(r"(?:h|hr|hour|t|period|time|interval)([0-9]{1,6})|([0-9]{1,6})(?:h|st|nd|rd|th)")
_RATE = re.compile(r"[kmg]w(?!h)|/ ?h|per hour")
_RELATIVE = re.compile(r"%|\bp\. ?u\b|\bpu\b|/ ?[km]wh")
_PREFIXES = {"kW": -3, "KW": -3, "GW": 3, "k$": 3, "K$": 3, "M$": 6, "k€": 3, "M€": 6}
_PREFIXED = re.compile(rf"(?<![A-Za-z/])(?:{'|'.join(map(re.escape, _PREFIXES))})")

_FILLERS = _words("no number name names index id of in the mw")
_HEADINGS = {
    Kind.UNITS: _words("unit units gen generator generators plant"),
    Kind.PERIODS: _words("hour hours h hr hrs period periods time t interval day"),
    Kind.OUTPUT: _words("output outputs power p pg generation generated dispatch value mw unit optimal"),
}
_OF_HEAT = _words("heat h q thermal mwth")
_OF_STARTS = _words("start startup starts starting su suc")
_DEMAND = _words("demand load pd")
_LOSS = _words("loss losses pl ploss plosses")
_TOTAL = _words("total totals sum σ σp σpg tp")
_ASIDE = _words(
    "min max pmin pmax limit type energy price marginal incremental lambda λ mean average avg worst "
    "std deviation cpu seconds iterations evaluations factor penalty mismatch error violation gap bound"
)
OTHER_RUNS = "other_runs"  # the name of a mean or a worst cost
_OF_RUNS, _OF_COST = _words("mean average avg worst max maximum"), _words("cost costs fuel total")
BEST = _words("min minimum best")  # "Minimum cost" is the printed dispatch's own


class Vocabulary:
    """Reads labels against one case, whose own names come first."""

    def __init__(self, case: Case) -> None:
        self.case = case
        folded = {name.strip().casefold(): name for name in case.unit_names}
        self._names = folded | {name: name for name in case.unit_names}
        self._pollutants = {_squeezed(name): name for name in case.pollutants}
        self._parts = PartNames(case)
        self.longest_name = max(self._parts.most_words, *(len(name.split()) for name in case.unit_names))

    def unit_named(self, text: str) -> str | None:
        folded = text.casefold()
        found = (self._names.get(form) for form in (text, folded, _MEGAWATTS.sub("", folded)))
        return next(filter(None, found), None) or self._parts.column_named(text)

    def read(self, text: str) -> Label:
        if name := self.unit_named(text):
            return Label(Kind.UNIT, name)
        unscaled, scale = split_scale(text[:200])
        plain = _MARKUP.sub("", unicodedata.normalize("NFKC", unscaled)).casefold()
        squeezed = _squeezed(re.sub(r"[(\[][^()\[\]0-9]*[)\]]", "", plain))
        has_one_number = not re.search(r"[0-9][^0-9]+[0-9]", plain)  # "P1 300" is not unit 1300
        if has_one_number and (found := _UNIT.fullmatch(squeezed)):
            return Label(Kind.UNIT, number=int(found[1]))
        found = _HEAT.fullmatch(squeezed) if has_one_number and len(self.case.layout.heaters) else None
        if found and (self.case.periods == 1 or found[1] != "h"):
            return Label(Kind.UNIT, number=int(found[2]), part=HEAT)
        if has_one_number and (found := _PERIOD.fullmatch(squeezed)):
            return Label(Kind.PERIOD, number=int(found[1] or found[2]))
        words = set(re.findall(r"[^\W_]+", _BRACKETED.sub(" ", plain) if squeezed else plain))
        label = self._of_families(words, plain) or self._figure(words, plain) or Label(_kind(words))
        if label.kind is Kind.ASIDE and words & _OF_RUNS and words <= _OF_RUNS | _OF_COST:
            return Label(Kind.ASIDE, OTHER_RUNS)
        if label.kind in (Kind.FIGURE, Kind.DEMAND):
            if _RELATIVE.search(plain):
                return Label(Kind.ASIDE)
            prefix = _PREFIXED.search(unscaled)
            exponent = scale.exponent + (_PREFIXES[prefix[0][:2]] if prefix else 0)
            label = label._replace(scale=scale._replace(exponent=exponent))
        return label._replace(per_hour=bool(_RATE.search(plain)))

    def _of_families(self, words: set[str], plain: str) -> Label | None:
        """Labels that would otherwise pass for the whole system's power, loss or cost."""
        case, is_cost = self.case, bool(words & {"cost", "costs", "fc", "suc"})
        if len(case.layout.heaters) and not is_cost and (words & _OF_HEAT or "mwth" in plain):
            is_heading = words <= _OF_HEAT | _HEADINGS[Kind.OUTPUT] | _FILLERS
            if is_heading and (case.periods == 1 or words != {"h"} or "mw" in plain):
                return Label(Kind.OUTPUT, part=HEAT)
            if words - {"h"} & _OF_HEAT or "mwth" in plain:
                return Label(Kind.ASIDE)
        is_of_an_area = words & {"area", "tie", "ties"} or any(
            re.search(r"^(a|area)?[0-9]+$", w) for w in words
        )
        if case.areas and is_of_an_area and (is_cost or words & (_LOSS | _DEMAND | _TOTAL)):
            return Label(Kind.ASIDE)
        if len(case.layout.switched) and words & _OF_STARTS and not words & _ASIDE:
            return Label(Kind.FIGURE, "start_cost")
        return None

    def _figure(self, words: set[str], plain: str) -> Label | None:
        mentioned = {*re.findall(r"[^\W_]+", plain), _squeezed(_BRACKETED.sub("", plain))}
        pollutants = [name for key, name in self._pollutants.items() if _is_in(key, mentioned, plain)]
        emission = bool(pollutants) or any(word.startswith("emission") for word in words)
        cost = bool(words & {"cost", "costs", "fuelcost", "fc"})
        if (words - BEST) & _ASIDE or (cost and emission):
            return None
        if "objective" in words:
            return Label(Kind.FIGURE, "objective")
        if cost:
            is_total = words & {"total", "combined", "overall"} and "fuel" not in words
            fuel = FUEL_OR_RUNNING_COST if len(self.case.layout.switched) else "fuel_cost"
            return Label(Kind.FIGURE, TOTAL_COST if is_total else fuel)
        if emission:
            named = max(pollutants or self.case.pollutants, key=len, default=None)
            is_clear = pollutants or len(self.case.pollutants) == 1
            return Label(Kind.FIGURE, "emission", pollutant=named if is_clear else None)
        if words & _LOSS and not words & _DEMAND:
            return Label(Kind.FIGURE, "loss")
        if words & _TOTAL and words <= _TOTAL | _HEADINGS[Kind.OUTPUT] | _FILLERS | {"gen", "mwh"}:
            return Label(Kind.FIGURE, "total_generation")
        return None


def _kind(words: set[str]) -> Kind:
    if "iteration" in words:  # lambda iteration is a method, and heads its outputs
        return Kind.OTHER
    if words & _ASIDE or words == {"fuel"} or (words & _DEMAND and words & _LOSS):
        return Kind.ASIDE
    if words & _DEMAND or words == {"p", "d"}:
        return Kind.DEMAND
    for kind, known in _HEADINGS.items():
        if words & known and words <= known | _FILLERS:
            return kind
    return Kind.OTHER


def _is_in(pollutant: str, mentioned: set[str], plain: str) -> bool:
    """Whether a label names a pollutant: as a word, or, if the name is long, in any spacing."""
    return pollutant in mentioned or (len(pollutant) > 3 and pollutant in _squeezed(plain))


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())
