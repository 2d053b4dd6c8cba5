"""Reading and writing files, sheets and numerals."""

import io
import os
import zipfile

import openpyxl
import pytest
from case_files import SAMPLES, saved

from ceedkit import CeedkitError, load_case
from ceedkit.cases.files import write_atomically
from ceedkit.cases.numerals import is_number, plain_number
from ceedkit.cases.sheets import read_sheets, sheet_from_text, write_csv, write_workbook
from ceedkit.problem import size_limits

CASE = '{"name": "Süd", "demand": 5, "units": [{"p_min": 0, "p_max": 9, "cost": {}}]}'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_json_in_any_encoding_and_under_any_name(tmp_path, encoding):
    assert load_case(saved(tmp_path, CASE.encode(encoding), "case.txt")).name == "Süd"


def workbook_with(part, change):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(SAMPLES / "every_feature.xlsx") as sample,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name in sample.namelist():
            archive.writestr(name, change(sample.read(name)) if part in name else sample.read(name))
    return stream.getvalue()


def with_rows(rows):
    return workbook_with("sheet1", lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))


BAD_FILES = {
    "is empty": lambda: " \n",
    "line 1, column 29: not valid JSON": lambda: CASE.replace("5,", "5"),
    "'demand' is given twice": lambda: CASE.replace("5,", '5, "demand": 6,'),
    r"units\[0\] \(G1\).p_max: expected a finite number": lambda: CASE.replace("9", "NaN"),
    "demand: expected a finite number": lambda: CASE.replace("5", "1" + "0" * 400),
    "thousands of digits": lambda: CASE.replace("5", "1" * 5000),
    "more than 50 deep": lambda: "[" * 51 + "]" * 51,
    "nests lists and objects": lambda: "[" * 100_000,
    "limit of 2,000,000 lists and objects": lambda: "[" + "[]," * size_limits.MAX_JSON_GROUPS,
    "is not a text file": lambda: bytes(range(256)) * 4,
    "is not utf-16 text": lambda: CASE.encode("utf-16")[:-1],
    "Excel 97-2003": lambda: b"\xd0\xcf\x11\xe0" + bytes(100),
    "not a readable Excel workbook": lambda: (SAMPLES / "every_feature.xlsx").read_bytes()[:3000],
    "XML entities": lambda: workbook_with("sheet1", lambda xml: b'<!DOCTYPE x [<!ENTITY a "b">]>' + xml),
    "limit of 1,000,000 cells in a workbook": lambda: with_rows(b"<c/>" * size_limits.MAX_WORKBOOK_CELLS),
    "limit of 5,000,000 cells": lambda: with_rows(b'<row><c r="XFD9"><v>1</v></c></row>' * 400),
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_bad_files(tmp_path, message):
    with pytest.raises(CeedkitError, match=rf"case\.json: .*{message}"):
        load_case(saved(tmp_path, BAD_FILES[message](), "case.json"))


def test_sizes_are_refused_before_anything_is_unpacked(tmp_path, monkeypatch):
    bomb = saved(tmp_path, workbook_with("sheet1", lambda xml: xml + b" " * 200_000), "case.xlsx")
    monkeypatch.setattr("ceedkit.cases.workbooks.MAX_FILE_BYTES", 100_000)
    with pytest.raises(CeedkitError, match="100,000 bytes once unpacked"):
        load_case(bomb)
    os.truncate(bomb, size_limits.MAX_FILE_BYTES + 1)
    with pytest.raises(CeedkitError, match="limit of 128,000,000 bytes"):
        load_case(bomb)


def test_sources_that_are_no_case(tmp_path):
    for source, message in (
        (tmp_path, "is a folder"),
        (tmp_path / "gone.csv", "gone.csv: no such file"),
        ("sinha40", "Did you mean 'sinha_40'"),
        ("a\0b", "no such file"),
        (42, "expected a case"),
    ):
        with pytest.raises(CeedkitError, match=message):
            load_case(source)


@pytest.mark.skipif(os.name == "nt", reason="needs modes and links")
def test_replacing_a_file_keeps_its_mode_and_its_links(tmp_path):
    target, link = saved(tmp_path, "old"), tmp_path / "link"
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, "new")
    assert (target.read_text(), target.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o640, True)


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    target = saved(tmp_path, "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    for path in (target, tmp_path, tmp_path / "missing" / "file"):
        with pytest.raises(CeedkitError, match="cannot be written"):
            write_atomically(path, "new")
    assert (target.read_text(), list(tmp_path.iterdir())) == ("old", [target])


def test_written_text_is_no_formula_and_numbers_keep_every_digit(tmp_path):
    rows = [["=1+1", "@x", "-1.5", "#N/A"], [0.1 + 0.2, None, float("nan"), -3]]
    write_csv(tmp_path / "table.csv", rows)
    write_workbook(tmp_path / "table.xlsx", {"a/b": rows})
    assert (tmp_path / "table.csv").read_text().startswith("'=1+1,'@x,-1.5,")
    assert {cell.data_type for cell in openpyxl.load_workbook(tmp_path / "table.xlsx").active[1]} == {"s"}
    for name in ("table.csv", "table.xlsx"):
        cells = [row.cells for row in read_sheets(tmp_path / name)[0].rows]
        assert cells == [tuple(rows[0]), ("0.30000000000000004", "", "", "-3")]


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("32854.00", "32854.00"),
        ("\u2212 1\u202f234,50", "-1234.50"),
        ("1'234.5", "1234.5"),
        ("1.234.567", "1234567"),
        ("1,234,567.8", "1234567.8"),
        ("0,125", "0.125"),
        ("+1.5D+02", "1.5e+02"),
        ("1.4 × 10⁻⁵", "1.4e-5"),
    ],
)
def test_numerals(text, plain):
    assert plain_number(text, "here") == plain


@pytest.mark.parametrize(
    "text", ["", ".", "1_000", "nan", "inf", "1,2,3", "12 34", "1.2.3", "5%", "0x10", "2x105", "1-2"]
)
def test_what_is_no_numeral(text):
    assert not is_number(text)


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("393,17 334,6", [393.17, 334.6]),
        ("393.17, 334.6", [393.17, 334.6]),
        ("393,170;334,604", [393.17, 334.604]),
        ("1 200,5;2 300", [1200.5, 2300]),
        ("1,5\n2\n", [1.5, 2]),
        ("1,5\n2,6\n", [1, 5, 2, 6]),
        ("1.200\t1.300,5", [1200, 1300.5]),
    ],
)
def test_the_delimiter_and_the_decimal_mark_are_found_together(text, numbers):
    sheet = sheet_from_text(text)
    assert [sheet.number(cell, "here") for row in sheet.rows for cell in row.cells] == numbers
