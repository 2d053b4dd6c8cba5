"""Read a case from any source, and keep what the user should be told about it."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..problem import Case, CeedkitError, shown, unknown_name, warn
from ..problem.validation import number
from .bundled import bundled_case, bundled_names
from .files import FALLBACK_ENCODING, decode, encoding_of, naming, parse_json, read_bytes
from .loss_flags import check_losses, from_per_unit, with_losses
from .matpower import looks_like_matpower, read_matpower
from .notices import Notices
from .sheets import Sheet, is_frame, sheet_from_frame, sheet_from_text, sheets_from_bytes
from .tables.reading import read_tables
from .workbooks import is_workbook

_FRAME = "the frame"


@dataclass(kw_only=True)
class Reader:
    """Reads one case. `demand` serves only a source that has none of its own."""

    demand: Any = None
    losses: Any = None
    base_mva: float | None = None
    columns: Any = None
    notices: Notices = field(default_factory=Notices)
    _is_table: bool = False
    _used_base: bool = False

    def read_with_demand(self, source: Any) -> Case:
        """The case, with `demand` in place of its own."""
        case = self.read(source)
        return case if self.demand is None else case.replace(demand=self.demand)

    def read(self, source: Any) -> Case:
        """The case. Its warnings are issued as well as kept."""
        if self.base_mva is not None:
            self.base_mva = number(self.base_mva, "--base-mva", least=1e-6)
        case = self._read_source(source)
        if self.columns and not self._is_table:
            raise CeedkitError("--columns is for tables, and this case is none; leave it out")
        if self.losses is not None:
            case = with_losses(case, self.losses, self.base_mva is not None, self.notices)
        if self.base_mva is not None:
            case = self._from_per_unit(case, self.base_mva, _is_bundled(source))
        # Losses that were bundled, or built in Python, have had their author's attention.
        if self.losses is not None or self._is_table or _is_path(source):
            check_losses(case, self.base_mva is not None, self.notices)
        for message in self.notices.warnings:
            warn(f"{source}: {message}" if _is_path(source) else message)
        return case

    def _read_source(self, source: Any) -> Case:
        if isinstance(source, Case):
            return source
        if _is_bundled(source):
            return bundled_case(source)
        if _is_path(source):
            return self._read_file(source)
        if is_frame(source):
            with naming(_FRAME):
                return self._read_sheets([sheet_from_frame(source)], "")
        if isinstance(source, Mapping) and source and all(map(is_frame, source.values())):
            sheets = [sheet_from_frame(frame, str(name)) for name, frame in source.items()]
            return self._read_sheets(sheets, "")
        if isinstance(source, Mapping):
            return self._from_json(source)
        raise CeedkitError(
            f"expected a case: a bundled name, a file, a Case, a dict or a pandas frame; got {shown(source)}"
        )

    def _read_file(self, path: Any) -> Case:
        if not os.path.lexists(path):
            if re.search(r"[./\\]", os.fspath(path)):
                raise CeedkitError(f"{path}: no such file; check the path")
            raise CeedkitError(f"no such file, and {unknown_name('case', str(path), bundled_names())}")
        name, suffix = Path(path).stem.encode(errors="replace").decode(), Path(path).suffix.lower()
        with naming(path):
            return self.read_content(read_bytes(path), name, suffix)

    def read_content(self, content: bytes, name: str, suffix: str) -> Case:
        """The content decides the format wherever it can, because files are often misnamed."""
        if is_workbook(content):
            return self._read_sheets(sheets_from_bytes(content, self.notices), name)
        if suffix == ".mat":
            raise CeedkitError("is a binary MATLAB file; write it out as a .m file with MATPOWER's savecase")
        text = decode(content)
        if encoding_of(content) == FALLBACK_ENCODING:
            self.notices.remark(
                f"not UTF-8, so read as {FALLBACK_ENCODING}; if names look wrong, save it as UTF-8"
            )
        if suffix == ".json" or text.lstrip().startswith("{"):
            return self._from_json(parse_json(text))
        if suffix == ".m" or looks_like_matpower(text):
            fields, places = read_matpower(text, self.notices, needs_demand=self.demand is None)
            return self._build({"name": name, **fields}, places)
        return self._read_sheets([sheet_from_text(text)], name)

    def _from_json(self, data: Any) -> Case:
        if isinstance(data, Mapping) and not data.keys() & {"demand", "areas"} and self.demand is not None:
            data = {**data, "demand": self.demand}
        return Case.from_dict(data)

    def _read_sheets(self, sheets: list[Sheet], name: str) -> Case:
        read = read_tables(sheets, self.columns, self.base_mva, self.notices)
        self._is_table, self._used_base = True, read.used_base
        # A sheet that states its format version is a whole case, even one without a name.
        return self._build(
            read.fields if "format_version" in read.fields else {"name": name, **read.fields}, read.places
        )

    def _build(self, fields: dict[str, Any], places: list[str]) -> Case:
        if not fields.keys() & {"demand", "areas"} and self.demand is None:
            raise CeedkitError("gives no demand; add --demand MW, or one for each period: --demand MW,MW,...")
        try:
            return self._from_json(fields)
        except CeedkitError as error:
            message = re.sub(r"^units\[([0-9]+)\]", lambda unit: places[int(unit[1])], str(error))
            raise CeedkitError(message) from None

    def _from_per_unit(self, case: Case, base_mva: float, is_bundled: bool) -> Case:
        if case.losses is not None and is_bundled and self.losses is None:
            raise CeedkitError(
                "--base-mva: a bundled case is already in MW; leave it out, or give --losses too"
            )
        if case.losses is None:
            if not self._used_base:
                self.notices.warn("--base-mva is not used: there are no losses, and no column is per unit")
            return case
        self.notices.remark(f"the losses are converted from per unit on {base_mva:g} MVA")
        if case.areas:
            areas = [
                replace(each, losses=each.losses and from_per_unit(each.losses, base_mva))
                for each in case.areas
            ]
            return case.replace(areas=areas)
        return case.replace(losses=from_per_unit(case.losses, base_mva))


def _is_bundled(source: Any) -> bool:
    return isinstance(source, str) and source in bundled_names()


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and not _is_bundled(source)
