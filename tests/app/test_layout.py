import random

import pytest
from rich.cells import cell_len

from ceedkit._cli.layout import Layout
from ceedkit.display.blocks import Table, facts


def test_columns_line_up_under_wide_characters():
    table = Table("", ("Unit", "MW"), [("发电", "1.0"), ("G2", "20.0")], footer=[("Sum", "21.0")])
    assert list(Layout(80).lines(table)) == [
        "Unit    MW",
        "----  ----",
        "发电   1.0",
        "G2    20.0",
        "----  ----",
        "Sum   21.0",
    ]


def test_a_long_fact_wraps_in_its_own_column():
    lines = list(
        Layout(36).lines(facts("", [("Note", "one two three four five six seven eight"), ("Empty", "")]))
    )
    assert lines == ["Note  one two three four five six", "      seven eight"]


@pytest.mark.parametrize("seed", range(20))
def test_a_wide_table_fits_any_width_and_loses_no_cell(seed):
    draw = random.Random(seed)
    width, columns = draw.randint(40, 120), draw.randint(2, 30)
    rows = [[f"h{row}", *(f"{draw.uniform(0, 1e6):,.3f}" for _ in range(columns))] for row in range(3)]
    lines = list(Layout(width).lines(Table("", ["Hour", *(f"G{at}" for at in range(columns))], rows)))
    assert max(map(cell_len, lines)) <= width
    for name, *cells in rows:
        assert [cell for line in lines if line.startswith(name) for cell in line.split()[1:]] == cells
