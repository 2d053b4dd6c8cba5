"""Excel workbooks as rows of cells, in and out."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any

from ..problem import CeedkitError
from ..problem.size_limits import MAX_CELLS, MAX_FILE_BYTES, MAX_ROWS, MAX_WORKBOOK_CELLS
from .delimited import NumberedCells
from .files import check_limit

_MAX_COLUMNS = 16_384  # Excel's
_MAX_STYLE_BYTES = 10_000_000
_MAX_TAGS = 10 * MAX_WORKBOOK_CELLS
_FORMULA = re.compile(rb"<(?:\w{1,9}:)?f[ >]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise CeedkitError("is an Excel 97-2003 file, or has a password; save it as a plain .xlsx or as CSV")
    return content.startswith(b"PK\x03\x04")


def read_workbook(content: bytes) -> dict[str, list[NumberedCells] | None]:
    """Each sheet's rows with their numbers, or None if it is hidden. A formula gives its stored value."""
    import openpyxl

    def opened(values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)

    try:
        with warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(content)) as archive:
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            formulas = opened(values=False) if _screen(archive) else None
            book, room = opened(values=True), MAX_CELLS
            sheets = dict.fromkeys(sheet.title for sheet in book.worksheets)
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    rows = _read_sheet(sheet, formulas and formulas[sheet.title], room)
                    room -= sum(len(cells) for _, cells in rows)
                    sheets[sheet.title] = _fill_merged(rows, archive.read(sheet._worksheet_path))
            return sheets
    except (CeedkitError, MemoryError):
        raise
    except Exception:  # a damaged archive can make zipfile, zlib, expat or openpyxl raise anything
        raise CeedkitError("is not a readable Excel workbook; save it again as .xlsx or as CSV") from None


def _screen(archive: zipfile.ZipFile) -> bool:
    """Refuse a workbook that unpacks to too much, and say whether it holds formulas."""
    check_limit(sum(part.file_size for part in archive.infolist()), MAX_FILE_BYTES, "bytes once unpacked")
    has_formulas, tags, cells = False, 0, 0
    for part in archive.infolist():
        if part.filename.endswith((".xml", ".rels")):
            with archive.open(part) as stream:
                xml = stream.read(part.file_size)  # never more than the size that it declares
            if b"<!ENTITY" in xml:
                raise CeedkitError("defines XML entities, as no spreadsheet does; save it again as .xlsx")
            if part.filename.endswith("styles.xml"):
                check_limit(len(xml), _MAX_STYLE_BYTES, "bytes of styles")
            tags += xml.count(b"<")
            cells += xml.count(b"<c ") + xml.count(b"<c>") + xml.count(b"<c/")
            check_limit(max(cells, xml.count(b"<si>")), MAX_WORKBOOK_CELLS, "cells in a workbook")
            check_limit(tags, _MAX_TAGS, "XML tags")
            has_formulas = has_formulas or bool(_FORMULA.search(xml))
    return has_formulas


def _all_rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs store a wrong size, which would cut rows off
    return sheet.iter_rows()


def _read_sheet(sheet: Any, formulas: Any, room: int) -> list[NumberedCells]:
    rows = []
    formula_rows = _all_rows(formulas) if formulas else None
    for line, cells in enumerate(_all_rows(sheet), 1):
        check_limit(line, MAX_ROWS, "rows")
        room -= len(cells)
        check_limit(MAX_CELLS - room, MAX_CELLS, "cells")
        texts = [cell_text(cell.value) for cell in cells]
        for index, twin in enumerate(next(formula_rows) if formula_rows else ()):
            # A formula that was never calculated must not pass for a blank.
            if twin.data_type == "f" and not texts[index] and cells[index].data_type == "n":
                texts[index] = twin.value if isinstance(twin.value, str) else "="
        if texts:
            rows.append((line, texts))
    return rows


def _fill_merged(rows: list[NumberedCells], xml: bytes) -> list[NumberedCells]:
    """Give a cell that is merged down several rows to each of them."""
    from openpyxl.utils import column_index_from_string

    by_line, filled = dict(rows), 0
    for letters, top, bottom in _MERGED.findall(xml):
        column, first = column_index_from_string(letters.decode()) - 1, by_line.get(int(top), [])
        lines = range(int(top) + 1, int(bottom) + 1) if column < len(first) else range(0)
        filled += len(lines) * (column + 1)
        check_limit(filled, MAX_CELLS, "cells")
        for cells in filter(None, map(by_line.get, lines)):
            if any(cells):
                cells.extend([""] * (column + 1 - len(cells)))
                cells[column] = first[column]
    return rows


def cell_text(value: Any) -> str:
    """A stored value as text; a number keeps every digit."""
    if value is None:
        return ""
    if isinstance(value, str | bool) or not isinstance(value, Real):
        return str(value)
    return str(int(value)) if isinstance(value, Integral) else repr(float(value)).removesuffix(".0")


def workbook_bytes(sheets: Mapping[str, Iterable[Iterable[Any]]]) -> bytes:
    """A workbook whose sheets each have a bold, frozen first row. No text becomes a formula."""
    import openpyxl
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    tables = {name: [list(row) for row in rows] for name, rows in sheets.items()}
    for name, rows in tables.items():
        if len(rows) > MAX_ROWS or any(len(row) > _MAX_COLUMNS for row in rows):
            raise CeedkitError(f"the sheet {name!r} has more rows or columns than Excel takes; write JSON")
    book, bold = openpyxl.Workbook(write_only=True), Font(bold=True)
    for name, rows in tables.items():
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]\x00-\x1f]", "_", name)[:31])
        sheet.freeze_panes = "A2"
        for index, header in enumerate(rows[0] if rows else (), 1):
            sheet.column_dimensions[get_column_letter(index)].width = min(max(len(str(header)) + 3, 12), 40)
        for index, row in enumerate(rows):
            sheet.append([_cell(sheet, value, None if index else bold) for value in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _cell(sheet: Any, value: Any, font: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    is_numeric = isinstance(value, Real) and not isinstance(value, bool)
    if value is None or value == "" or (is_numeric and math.isnan(value)):
        return None
    # Numbers go in as digits, because openpyxl would round them to 16 figures.
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", cell_text(value)))
    cell.data_type = "n" if is_numeric and math.isfinite(value) else "s"
    if font:
        cell.font = font
    return cell
