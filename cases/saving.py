"""Write a case as JSON, as a workbook or as sectioned text."""

from pathlib import Path

from ..problem import Case, CeedkitError, shown
from .files import PathLike, json_text, naming, write_atomically
from .reading import Reader
from .sheets import csv_text
from .tables.writing import as_sections, case_sheets
from .workbooks import workbook_bytes

CASE_SUFFIXES = (".json", ".xlsx", ".csv", ".tsv")
_DELIMITERS = {".csv": ",", ".tsv": "\t"}


def write_case(case: Case, path: PathLike) -> None:
    with naming(path):
        content = case_bytes(case, Path(path).suffix.lower())
    write_atomically(path, content)


def case_bytes(case: Case, suffix: str) -> bytes:
    if suffix in (".json", ""):
        return json_text(case.to_dict()).encode()
    if suffix == ".xlsx":
        content = workbook_bytes(case_sheets(case))
    elif suffix in _DELIMITERS:
        text = csv_text(as_sections(case_sheets(case)), _DELIMITERS[suffix])
        content = text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark
    else:
        raise CeedkitError(
            f"cannot write a case as {shown(suffix)}; end the name in .json, .xlsx, .csv or .tsv"
        )
    if not _reads_back(case, content, suffix):
        raise CeedkitError("this case is too large, or its text too long, for a table; write it as .json")
    return content


def _reads_back(case: Case, content: bytes, suffix: str) -> bool:
    try:
        return Reader().read_content(content, "", suffix) == case
    except CeedkitError:
        return False
