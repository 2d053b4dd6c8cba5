"""The labels of a table's heats, flows, stores and states.

Each is read like one more unit, under the name of its column, such as "heat.CHP1" or "flows.T12".
"""

import re
from collections import Counter
from collections.abc import Iterator

from ...problem import Case
from ...problem.layout import part_names

REVERSED = "-"  # before the name of a flow that is printed the other way round
_MEASURE = re.compile(r"[ _,/]*[(\[]?(?:in )?\bmw ?_?(?:th|t|e)?[)\]]?$")
_HEAT = re.compile(r"(?:heat|h|q)[ _.:]+(?:of )?(.+)|(.+?)[ _.:,]+\(?(?:heat|h)\)?")
_FLOW = re.compile(r"(?:tie[ -]?line|tie|line|flow|p_?tie|pt|t|f)?(?: (?:power|flow))?[ _.:]*(.+)")
_BETWEEN = re.compile(r"(.+?) ?(?:->|-+|[\N{EN DASH}\N{RIGHTWARDS ARROW},_]| to | ) ?(.+)")
_STORE = re.compile(r"(?:p[ _]?)?(?:b?ess|bat|batt|battery|storage|store|p?evs?)")


class PartNames:
    def __init__(self, case: Case) -> None:
        self._case, layout = case, case.layout
        has = {
            "heat": len(layout.heaters),
            "flows": case.ties,
            "storage": case.storage,
            "on": len(layout.switched),
        }
        self._columns = {
            f"{part}.{name}": name
            for part, (_, names) in part_names(case).items()
            if has.get(part)
            for name in names
        }
        self._folded = {column.casefold(): column for column in self._columns}
        own = {
            name: column
            for column, name in self._columns.items()
            if column.startswith(("flows.", "storage."))
        }
        # In a day, "t1" is a period, though a tie be named T1.
        self._own = own | {name.casefold(): column for name, column in own.items() if case.periods == 1}
        self._areas = _area_keys(case)
        links = list(_links(case))
        counts = Counter(ends for ends, _ in links)
        self._links = {ends: column for ends, column in links if counts[ends] == 1}
        self.most_words = max((len(name.split()) + 4 for name in self._columns.values()), default=0)

    def column_named(self, text: str) -> str | None:
        if not self._columns or len(text) > 200:
            return None
        if text in self._columns:
            return text
        label = _MEASURE.sub("", re.sub(r"[${}]", "", text).casefold())
        own = self._own.get(text) or self._own.get(text[: len(label)]) or self._own.get(label)
        return (
            own
            or self._folded.get(label)
            or self._heat(label, text)
            or self._flow(label)
            or self._store(label)
        )

    def _heat(self, label: str, text: str) -> str | None:
        if found := _HEAT.fullmatch(label):
            return self._folded.get(f"heat.{found[1] or found[2]}")
        return self._folded.get(f"heat.{label}") if re.search("(?i)mw ?_?t", text) else None

    def _flow(self, label: str) -> str | None:
        if not self._links or (found := _FLOW.fullmatch(label)) is None:
            return None
        rest, has_word = found[1].strip("()"), found.start(1) > 0
        if has_word and label[0] != label[:2].rstrip("0123456789 _") and f"flows.{rest}" in self._folded:
            return self._folded[f"flows.{rest}"]
        pairs = [pair.groups() for text in (rest, label) if (pair := _BETWEEN.fullmatch(text))]
        if not has_word:  # "1-2" alone may be an hour
            pairs = [pair for pair in pairs if not pair[0].isdecimal()]
        elif rest.isdecimal() and (self._case.periods == 1 or label[1:].strip() != rest):
            pairs = [(rest[:cut], rest[cut:]) for cut in range(1, len(rest))]
        ends = ((self._areas.get(first), self._areas.get(second)) for first, second in pairs)
        columns = {self._links[each] for each in ends if each in self._links}
        return columns.pop() if len(columns) == 1 else None

    def _store(self, label: str) -> str | None:
        stores = self._case.storage
        return f"storage.{stores[0].name}" if len(stores) == 1 and _STORE.fullmatch(label) else None


def _area_keys(case: Case) -> dict[str, str]:
    """An area goes by its name, and by the number that ends it or else by its position."""
    names = [area.name for area in case.areas]
    numbered = {found[0]: name for name in names if (found := re.search("[0-9]+$", name))}
    if len(numbered) < len(names):
        numbered = {str(number): name for number, name in enumerate(names, 1)}
    return numbered | {name.casefold(): name for name in names}


def _links(case: Case) -> Iterator[tuple[tuple[str | None, str | None], str]]:
    for tie in case.ties:
        yield (tie.from_, tie.to), f"flows.{tie.name}"
        yield (tie.to, tie.from_), f"{REVERSED}flows.{tie.name}"
