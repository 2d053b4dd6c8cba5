"""The `case` sheet: a field's name and its value on each row."""

from typing import Any

from ...problem import CeedkitError, shown
from ...problem.case import CASE_FORMAT_VERSION
from ...problem.validation import check_format_version
from ..notices import Notices
from ..sheets import Sheet
from .families import CASE_COLUMNS, CASE_VALUES, from_cell, locate, put
from .headers import squashed
from .quoting import unquoted

SETTINGS_HEADER = ("field", "value")
TEXT_FIELDS = ("name", "description", "source", "currency", "emission_unit")
LIST_FIELDS = ("notes", "reconstructed")
_NUMBER_FIELDS = ("format_version", "period_hours", "demand")
_KEYS = {squashed(key): key for key in (*TEXT_FIELDS, *LIST_FIELDS, *_NUMBER_FIELDS)}


def read_settings(sheet: Sheet, notices: Notices) -> dict[str, Any]:
    """Fields of the case file. Units by pollutant are under `emission_units`."""
    settings: dict[str, Any] = {}
    for row in sheet.rows:
        label, cell, place = unquoted(row.cell(0)), row.cell(1), sheet.place(row)
        key = _KEYS.get(squashed(label))
        if label.startswith("emission_unit."):
            settings.setdefault("emission_units", {})[label.partition(".")[2]] = unquoted(cell)
        elif label.partition(".")[0] in CASE_VALUES and len(row.cells) == 2:
            keys, kind = locate(CASE_COLUMNS, label, place)
            put(settings, keys, from_cell(kind, cell, sheet, place), place)
        elif key is None:
            if row.cells != SETTINGS_HEADER:
                notices.warn(f"{place}: ignored {shown(label or cell)}, which is no field of a case")
        elif len(row.cells) > 2:
            raise CeedkitError(f"{place}: {key} takes one cell; clear those to the right of it")
        elif key in LIST_FIELDS:
            settings.setdefault(key, []).extend([unquoted(cell)] if cell else [])
        elif key in settings:
            raise CeedkitError(f"{place}: {key} is given twice; keep one")
        elif cell:
            settings[key] = unquoted(cell) if key in TEXT_FIELDS else sheet.number(cell, place)
    check_format_version(settings.get("format_version", 1), CASE_FORMAT_VERSION)
    return settings
