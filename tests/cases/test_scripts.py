"""Data in MATLAB, GAMS, AMPL and Python, bare tables, steps of heat rate and fuels that overlap."""

import random
import re
import shlex

import numpy as np
import pytest
from case_files import SAMPLES, cost_at, read_quietly, saved

from ceedkit import CeedkitError

OTHERS = SAMPLES / "others"
LETTERS = "a=cost.quadratic,b=cost.linear,c=cost.constant"
NAMES = ("a", "b", "c", "Pmin", "Pmax")
FLEET = [(0.01, 8, 300, 50, 250), (0.0125, 9, 200, 40, 200), (0.025, 10, 120, 20, 100)]


def numbers(case):
    return [(u.cost.quadratic, u.cost.linear, u.cost.constant, u.p_min, u.p_max) for u in case.units]


def following_the_cure(path, **flags):
    """Read with the flag that the refusal offers for a quadratic first."""
    with pytest.raises(CeedkitError) as refusal:
        read_quietly(path, **flags)
    offers = [shlex.split(line)[0] for line in re.findall("--columns (.*)", str(refusal.value))]
    return read_quietly(
        path, columns=next(each for each in offers if re.search(r"(a|#1)=cost.quad", each)), **flags
    )


def lines(rows, gap=" ", end="\n"):
    return end.join(gap.join(map(str, row)) for row in rows)


def labelled(rows):
    return [(f"u{count}", *row) for count, row in enumerate(rows)]


def gams_table(rows):
    table = [("", *NAMES), *labelled([[cell or "" for cell in row] for row in rows])]
    return "Table d(i,*) text\n" + "\n".join("".join(f"{cell!s:>12}" for cell in row) for row in table) + ";"


def by_column(rows, form):
    return "\n".join(form(name, column) for name, column in zip(NAMES, zip(*rows, strict=True), strict=True))


def pairs(column, gap):
    return lines(labelled([[cell] for cell in column]), end=gap)


WRITERS = {
    "bare.txt": lines,
    "titled.csv": lambda rows: "My units\n" + lines(rows, ","),
    "bare.m": lambda rows: f"clear all\ndata = [{lines(rows, ', ', '; ')}];",
    "split.m": lambda rows: f"k = [{lines(r[:3] for r in rows)}];\nlim = [{lines(r[3:] for r in rows)}];",
    "comment.m": lambda rows: f"function f\n% Unit {' '.join(NAMES)}\nd = [\n{lines(rows)}\n];\nend",
    "turned.m": lambda rows: f"d = [{lines(zip(*rows, strict=True))}]';",
    "sliced.m": lambda rows: (
        f"d = [{lines(rows)}];\n" + lines((n, f"= d(:,{i + 1});") for i, n in enumerate(NAMES))
    ),
    "vectors.m": lambda rows: by_column(rows, lambda name, column: f"g.{name} = [{lines([column])}]';"),
    "table.gms": gams_table,
    "commas.gms": lambda rows: (
        f"Table d(i,*)\n$ondelim\n{lines([('i', *NAMES), *labelled(rows)], ',')}\n$offdelim\n;"
    ),
    "lists.gms": lambda rows: (
        "Parameters\n" + by_column(rows, lambda n, c: f"{n}(i) 'a/b' / {pairs(c, ', ')} /")
    ),
    "table.dat": lambda rows: f"data;\nparam: G: {' '.join(NAMES)} :=\n{lines(labelled(rows))};\nend;",
    "matrix.dat": lambda rows: f"param d: {' '.join(NAMES)} := # all\n{lines(labelled(rows))};",
    "lists.dat": lambda rows: by_column(rows, lambda name, column: f"param {name} := {pairs(column, ' ')};"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_any_fleet_reads_back_by_the_cure_that_is_offered(tmp_path, name):
    draw = random.Random(name)
    for _ in range(8):
        rows = [
            (
                float(f"{draw.uniform(1e-5, 0.1):.3g}"),
                round(draw.uniform(1, 40), 2),
                draw.choice([0, 17, 950.5]),
                draw.randrange(50),
                draw.randrange(50, 900),
            )
            for _ in range(draw.randrange(2, 9))
        ]
        text = WRITERS[name](rows).replace("\n", draw.choice(["\n", "\r\n", "\r"]))
        path = saved(tmp_path, text.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16"])), name)
        assert numbers(following_the_cure(path, demand=100)[0]) == rows


def test_a_script_gives_its_demand_and_its_losses():
    path = OTHERS / "matrix_with_losses.m"
    case, warned = following_the_cure(path)
    assert (numbers(case), case.demand, case.losses.B[2], warned) == (FLEET, (410,), (2e-5, 1e-5, 1.2e-4), "")
    assert read_quietly("walters_3", losses=path)[0].losses == case.losses


def test_a_diagonal_and_zeros_need_no_running(tmp_path):
    text = WRITERS["vectors.m"](FLEET) + "B = 1e-5 * diag([3 9 12]); B0 = zeros(1, 3); e = [1 2 pi];"
    case, warned = read_quietly(saved(tmp_path, text, "a.m"), demand=400, columns=LETTERS)
    assert (case.losses.B[1], case.losses.B0) == ((0, 9e-5, 0), ())
    assert "e holds more than numbers" in warned


def test_gams_and_ampl_samples():
    case, warned = following_the_cure(OTHERS / "day.gms")
    assert (case.unit_names, case.demand) == (("north", "south", "peak"), (300, 410, 360))
    assert (case.units[2].cost.constant, case.units[2].p_min, case.units[2].ramp_down) == (0, 20, 50)
    assert "only the data are read" in warned
    case, warned = following_the_cure(OTHERS / "fleet.dat")
    assert ([unit.p_min for unit in case.units], case.demand) == ([50, 40, 60], (410,))
    assert warned == "ignored the values of units"


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("vectors.m", "B = [1 2 0; 2 3 0; 0 0 4] / 10^5; B0 = [0 0 1]*1e-3; B00 = 0.5;"),
        (
            "table.gms",
            "Table B(i,j)\n    u0   u1\nu0  1e-5 2e-5\nu1  2e-5 3e-5\n+  u2\nu2 4e-5\n"
            "Parameter B0(i) /u0*u1 0, u2 1e-3/\nScalar B00 /.5/;",
        ),
        (
            "lists.gms",
            ";Parameter B(i,j) /u0.u0 1e-5, u0.u1 2e-5, u1.u0 2e-5, u1.u1 3e-5, u2.u2 4e-5/, "
            "B0(i) /u2 1e-3/, B00 /.5/;",
        ),
        (
            "lists.dat",
            "param B default 0: u0 u1 u2 := u0 1e-5 2e-5 . u1 2e-5 3e-5 . u2 . . 4e-5; "
            "param B0 := u2 1e-3 u0 0 u1 0; param B00 := .5;",
        ),
    ],
)
def test_losses_in_each_language(tmp_path, name, more):
    path = saved(tmp_path, f"{WRITERS[name](FLEET)}\n{more}", name)
    losses = read_quietly(path, demand=100, columns=LETTERS)[0].losses
    assert losses.B == ((1e-5, 2e-5, 0), (2e-5, 3e-5, 0), (0, 0, 4e-5))
    assert (losses.B0, losses.B00) == ((0, 0, 1e-3), 0.5)


@pytest.mark.parametrize(
    ("name", "more", "message"),
    [
        ("vectors.m", "g.Pmax(2) = 90;", "line 6: Pmax is set by code"),
        ("vectors.m", "if x, g.b = [1 2 3]; end", "b is set by code"),
        ("vectors.m", "B = [1 0 0; 0 1 0; 0 0 1]; B = B / 100;", "B is set by code"),
        ("vectors.m", "B = [1 0 0; 0 1 0; 0 0 1] / base;", "B is set by code"),
        ("sliced.m", "Pmax(2) = 90;", "d is set by code"),
        ("vectors.m", "UR = [1 2];", "UR has 2 entries"),
        ("vectors.m", "Pd = 5; Pd = Pd * 2;", "give --demand"),
        ("vectors.m", "Pd = 5; demand = 6;", "give --demand"),
        ("table.gms", "loop(i, d(i,'Pmax') = 9);", "d is set by code"),
        ("table.gms", "Table e(i,*)\n     x    y\nu0     5;", "under no one heading"),
        ("lists.dat", "let Pmax['u1'] := 3;", "Pmax is set by code"),
        ("lists.dat", "param: x y := u0 1;", "do not make rows of 3"),
        ("lists.dat", "param load := 1 5 2 .;", "every period needs a value"),
        ("vectors.m", "Pd = [1 2; 3 4];", "both give demand"),
        ("lists.dat", "param x := 5", "lacks its semicolon"),
    ],
)
def test_data_that_cannot_be_known_are_refused(tmp_path, name, more, message):
    with pytest.raises(CeedkitError, match=message):
        read_quietly(saved(tmp_path, f"{WRITERS[name](FLEET)}\n{more}", name), columns=LETTERS)


def test_pypower_is_read_and_never_run(tmp_path):
    text, trace = (OTHERS / "two_buses.py.txt").read_text(), tmp_path / "ran"
    case = read_quietly(saved(tmp_path, f"{text}\nopen({str(trace)!r}, 'w')", "case.py"), network=True)[0]
    assert (numbers(case), case.demand, case.ties[0].limit) == (FLEET, (410,), 900)
    assert not trace.exists()
    for code in ('ppc["gen"][0, 8] = 9', "scale(ppc)", 'if x: ppc["gencost"] = []', 'ppc["gen"] *= 2'):
        with pytest.raises(CeedkitError, match=r"line 28: mpc\.gen\w* is set by code"):
            read_quietly(saved(tmp_path, text.replace("return", f"{code}\n    return"), "case.py"))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("grid.raw", "0, 100.0, 33 / PSS\ntitle\n1,'A',138,3\n", "PSS/E file, which ceedkit does not read"),
        ("grid.mat", b"MATLAB 5.0\0\0", "savecase"),
        ("grid.nc", b"\x89HDF\0", "export_to_csv_folder"),
        ("grid.json", '{"Parameters": {}, "Generators": {}}', "UnitCommitment.jl"),
        ("script.py", "print(1)", "is Python, which ceedkit does not run"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, message):
    with pytest.raises(CeedkitError, match=message):
        read_quietly(saved(tmp_path, content, name))


@pytest.mark.parametrize(
    ("name", "start", "piece", "count"),
    [
        ("a.m", "x = [];", "[]", 2_600_000),
        ("a.gms", "Parameter p /", ",", 5_100_000),
        ("a.gms", "Parameter ", "p / t1*t99999 1 /\n", 300),
        ("a.dat", "param p := ", ",", 5_100_000),
        ("a.py", "ppc = ", "1+", 4_100_000),
    ],
)
def test_oversized_scripts_are_refused(tmp_path, name, start, piece, count):
    with pytest.raises(CeedkitError, match="passes the limit"):
        read_quietly(saved(tmp_path, start + piece * count, name))


@pytest.mark.parametrize(
    ("header", "row", "costs"),
    [
        ("Heat input at Pmin (GJ/h),Incremental heat rate (GJ/MWh)", "750,9", [2250, 3330, 5490]),
        ("No load heat (GJ/h),MW1,Inc HR1 (GJ/MWh),Inc HR2 (kJ/kWh)", "210,100,9,10000", [2250, 3330, 5730]),
        ("No-load heat input (GJ/h),Incremental heat rate (GJ/MWh)", "210,9", [2250, 3330, 5490]),
        (
            "Heat rate at Pmin (kJ/kWh),IHR 1 (kJ/kWh),Point 1,IHR 2 (kJ/kWh)",
            "12500,9000,100,10000",
            [2250, 3330, 5730],
        ),
    ],
)
def test_steps_of_heat_rate(tmp_path, header, row, costs):
    text = f"Unit,Pmin,Pmax,Fuel price ($/GJ),{header}\nA,60,180,3,{row}"
    (unit,) = read_quietly(saved(tmp_path, text), demand=100)[0].units
    assert [cost_at(unit, output) for output in (60.0, 100.0, 180.0)] == pytest.approx(costs)


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("IHR 1", "9", "need the heat at the first point"),
        ("Heat at min,IHR 1,Point 1", "700,9,150", "must cover 60 to 180"),
        ("Heat at min,IHR 1,IHR 2", "700,9,10", "step 1 needs both"),
        ("Heat at min,IHR 1,Point 1,IHR 2,Point 2", "700,9,60,10,180", "number the points from 0"),
    ],
)
def test_steps_that_leave_a_doubt(tmp_path, header, row, message):
    with pytest.raises(CeedkitError, match=message):
        read_quietly(saved(tmp_path, f"Unit,Pmin,Pmax,Fuel price,{header}\nA,60,180,3,{row}"), demand=100)


def test_where_fuels_overlap_the_cheaper_burns(tmp_path):
    draw = np.random.default_rng(0)
    for _ in range(30):
        fuels = np.column_stack(
            [draw.integers(0, 50, 3), draw.integers(50, 150, 3), draw.random((3, 3)) * [400, 20, 0.1]]
        )
        text = "Unit,Fuel,Pmin,Pmax,Constant,Linear,Quadratic\n" + lines(
            [("A", "x", *row) for row in fuels], ","
        )
        (unit,) = read_quietly(saved(tmp_path, text), demand=50)[0].units
        for output in [*draw.uniform(unit.p_min, unit.p_max, 10), *fuels[:, :2].flat]:
            least = min(
                c + b * output + a * output**2 for low, high, c, b, a in fuels if low <= output <= high
            )
            assert cost_at(unit, output) == pytest.approx(least)


def test_units_of_measure_settle_letters_and_a_title_scales_b(tmp_path):
    path = saved(tmp_path, "a ($/MW^2h),b ($/MWh),c ($/h),Pmin,Pmax\n" + lines(FLEET, ","))
    losses = saved(tmp_path, "B (×10^-4 per MW)\n0.6,0,0\n0,0.9,0\n0,0,1.2", "b.csv")
    case = read_quietly(path, demand=400, losses=losses)[0]
    assert (numbers(case), case.losses.B[1]) == (FLEET, (0, 9e-5, 0))
