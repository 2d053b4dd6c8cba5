"""Tables as people save them each give the clean file's case."""

import warnings

import openpyxl
import pandas as pd
import pytest
from case_files import read_quietly, saved

from ceedkit import Case, CeedkitError, CeedkitWarning, load_case
from ceedkit.cases import pose
from ceedkit.cases.sheets import write_workbook

HEADER = "name,p_min,p_max,constant,linear,quadratic"
BODY = "Süd,45,450,225,8.4,0.0025\nNord,47.5,1350,729,-6.3,0.0081\n"
CLEAN = f"{HEADER}\n{BODY}"
UNITS = Case(
    demand=500,
    units=[
        {
            "name": "Süd",
            "p_min": 45,
            "p_max": 450,
            "cost": {"constant": 225, "linear": 8.4, "quadratic": 0.0025},
        },
        {
            "name": "Nord",
            "p_min": 47.5,
            "p_max": 1350,
            "cost": {"constant": 729, "linear": -6.3, "quadratic": 0.0081},
        },
    ],
).units
ROWS = [line.split(",") for line in CLEAN.splitlines()]
TURNED = "\n".join(map(",".join, zip(*ROWS, strict=True)))
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": '"' + EUROPEAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "spaces": CLEAN.replace(",", "  "),
    "markdown": "|"
    + CLEAN.strip().replace(",", " | ").replace("\n", "|\n|---|--:|\n|", 1).replace("\nN", "|\n|N")
    + "|",
    "declared delimiter": "sep=;\n" + EUROPEAN,
    "padded": CLEAN.replace(",", " , "),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows": EUROPEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "title": "Table 1: Our fleet, 2024\n\n" + CLEAN,
    "title with semicolons": "Fleet; winter\n" + CLEAN,
    "empty rows and margin": ",,\n," + CLEAN.replace("\n", ",\n,,,\n,"),
    "index column": f",{HEADER}\n" + "".join(f"{index},{line}\n" for index, line in enumerate(BODY.split())),
    "numbers and names": f"Unit,{HEADER}\n"
    + "".join(f"{index},{line}\n" for index, line in enumerate(BODY.split())),
    "names without a header": CLEAN.removeprefix("name"),
    "totals and footnote": CLEAN + "Total,92.5,1800,954,2.1,0.0106\nSource: our own\n",
    "rule": CLEAN.replace("Süd", ",-,-,-,-,-\nSüd"),
    "wide brackets": CLEAN.replace("p_min", "Pmin （MW）"),
    "comment": CLEAN.replace("Nord", "# the big one\nNord"),
    "repeated header": CLEAN.replace("Nord", f"{HEADER}\nNord"),
    "units in columns": TURNED,
    "units in columns with a title": "Fleet\n" + TURNED.replace("name", "Parameter"),
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "thousands": CLEAN.replace("1350", '"1,350"'),
    "european thousands": EUROPEAN.replace("1350", "1.350,0"),
    "powers of ten": CLEAN.replace("0.0025", "2.5×10⁻³").replace("0.0081", "8.1E-03"),
    "units in cells": CLEAN.replace("450", "450 MW").replace("225", "$225"),
    "paper": f"Unit,Pmin (MW),PMAX [MW],Constant ($/h),Linear ($/MWh),Quadratic ($/MW²h)\n{BODY}",
    "dotted headers": f"name,p.min,p.max,cost.constant,cost.linear,cost.quadratic\n{BODY}",
    "powers": f"Id,Min,Capacity,c0,c1,c2\n{BODY}",
    "words": f"Gen,Minimum output,P_max/MW,No-load cost,Cost (linear),Quadratic coefficient (c)\n{BODY}",
    "row of units": f"{HEADER}\n,MW,MW,$/h,$/MWh,$/MW^2h\n{BODY}",
    "two tiers": f"Unit,Limits (MW),,Cost coefficients,,\n,min,max,constant,linear,quadratic\n{BODY}",
    "formulas": (
        "name,pmin,pmax,cost\nSüd,45,450,225+8.4P+0.0025P^2\n"
        "Nord,47.5,1350,F(P) = .0081*P² \u2212 6.3 P + 729"
    ),
    "formulas with decimal commas": (
        "name;pmin;pmax;cost curve\nSüd;45;450;225+8,4P+0,0025P^2\nNord;47,5;1350;729-6,3P+0,0081P**2"
    ),
    "heat rate": (
        "name,pmin,pmax,heat rate,fuel price\n"
        "Süd,45,450,450+16.8P+0.005P^2,0.5\nNord,47.5,1350,243-2.1P+0.0027P^2,3"
    ),
    "kilowatts": (
        "name,pmin_kw,Pmax (GW),constant (k$/h),linear ($/kWh),quadratic ($/kW^2h)\n"
        "Süd,45000,0.45,0.225,0.0084,2.5e-9\nNord,47500,1.35,0.729,-0.0063,8.1e-9"
    ),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_each_way_of_saving_gives_the_same_units(tmp_path, way):
    assert read_quietly(saved(tmp_path, SAVED_AS[way]), demand=500)[0].units == UNITS


def unit_with(tmp_path, headers, cells, **flags):
    text = f"p_min;p_max;{headers}\n10;100;{cells}\n"
    return read_quietly(saved(tmp_path, text), demand=50, **flags)[0].units[0].to_dict()


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("UR;DR", "30;", {"ramp_up": 30, "ramp_down": None}),
        ("Ramp up;Ramp down", "inf;n/a", {"ramp_up": None, "ramp_down": None}),
        ("Ramp rate (MW/min)", "1.5", {"ramp_up": 90, "ramp_down": 90}),
        ("ramp_up_kw_per_s;Down ramp [MW/10 min]", "10;4", {"ramp_up": 36, "ramp_down": 24}),
        ("P0;Available max", "55;80", {"p_initial": 55, "available_max": 80}),
        ("POZ", '"20-30; 40 – 50.5"', {"prohibited_zones": [[20, 30], [40, 50.5]]}),
        ("Prohibited zones (MW)", "[20, 30] [40 50]", {"prohibited_zones": [[20, 30], [40, 50]]}),
        ("Zones", "[[20,30],[40,50]]", {"prohibited_zones": [[20, 30], [40, 50]]}),
        ("Zones", "[-20 -10]", {"prohibited_zones": [[-20, -10]]}),
        ("Zone 1;Zone 2", "20 to 30;-", {"prohibited_zones": [[20, 30]]}),
        ("zone1_low;zone1_high", "20;30", {"prohibited_zones": [[20, 30]]}),
        (
            "Valve amplitude;Valve frequency (rad/MW)",
            "30;0.04",
            {"cost": {"linear": 2, "valve_amplitude": 30, "valve_frequency": 0.04}},
        ),
        ("vp_e;vp_f", "30;0.04", {"cost": {"linear": 2, "valve_amplitude": 30, "valve_frequency": 0.04}}),
        (
            "CO2 (t/MWh);SO2 quadratic",
            "0.9;0.1",
            {"emissions": {"co2": {"linear": 0.9}, "so2": {"quadratic": 0.1}}},
        ),
        (
            "NOx",
            "4 + 2e-4 exp(0.02P)",
            {"emissions": {"nox": {"constant": 4, "exp_amplitude": 2e-4, "exp_rate": 0.02}}},
        ),
        (
            "nox_c0;exp amplitude;exp rate",
            "4;1;0.1",
            {"emissions": {"nox": {"constant": 4, "exp_amplitude": 1, "exp_rate": 0.1}}},
        ),
        ("emissions.Dust (fine).linear", "3", {"emissions": {"Dust (fine)": {"linear": 3}}}),
    ],
)
def test_optional_columns(tmp_path, headers, cells, expected):
    unit = unit_with(tmp_path, f"linear;{headers}", f"2;{cells}")
    assert {key: unit.get(key) for key in expected} == expected


@pytest.mark.parametrize(
    ("headers", "cells", "cost"),
    [
        ("Heat rate (Btu/kWh);Fuel price ($/MMBtu);VOM", "9000;2;1.5", {"linear": 19.5}),
        ("Heat rate (kJ/kWh);Fuel cost (€/GJ)", "8000;5", {"linear": 40}),
        ("Heat rate (MMBtu/MWh);Fuel price ($/GJ)", "10;1", {"linear": 10.5505585262}),
        ("Constant (MBtu/h);Linear (MBtu/MWh);Fuel cost", "510;7.2;1.1", {"constant": 561, "linear": 7.92}),
        ("Fuel cost ($/MWh)", "25", {"linear": 25}),
        ("Cost ($/h, P in kW)", "5 + 0.02P", {"constant": 5, "linear": 20}),
        ("Cost", "2(P+1)^2", {"constant": 2, "linear": 4, "quadratic": 2}),
        ("Cost", "561 + 7.92P1 + 1.5x10^-3 P1^3", {"constant": 561, "linear": 7.92, "cubic": 0.0015}),
        (
            "Cost",
            "P + abs(30*sin(0.04*(10 - P)))",
            {"linear": 1, "valve_amplitude": 30, "valve_frequency": 0.04},
        ),
        (
            "Cost",
            "P + |30 sin(0.04 (Pmin - P))|",
            {"linear": 1, "valve_amplitude": 30, "valve_frequency": 0.04},
        ),
    ],
)
def test_costs(tmp_path, headers, cells, cost):
    assert unit_with(tmp_path, headers, cells)["cost"] == pytest.approx(cost, rel=1e-14)


def test_per_unit_columns_are_converted_on_the_base(tmp_path):
    path = saved(tmp_path, "Pmin (p.u.),Pmax (pu),linear ($/pu h),quadratic ($/pu^2h)\n0.05,0.5,200,100\n")
    unit = read_quietly(path, demand=20, base_mva=100)[0].units[0]
    assert (unit.p_min, unit.p_max, unit.cost.linear, unit.cost.quadratic) == (5, 50, 2, 0.01)
    with pytest.raises(CeedkitError, match="--base-mva"):
        load_case(path, demand=20)


def test_headers_give_the_currency_and_the_emission_units(tmp_path):
    text = "pmax,linear (€/MWh),CO2 (t/MWh),NOx (kg/MWh)\n100,2,1,3\n"
    case, _ = read_quietly(saved(tmp_path, text), demand=50)
    assert (case.currency, case.emission_unit) == ("€", {"co2": "t", "nox": "kg"})


def test_a_unit_may_take_a_row_for_each_fuel(tmp_path):
    text = "unit,fuel,pmin,pmax,linear,ramp\nA,gas,50,90,3,\nB,oil,0,40,5,\nA,coal,10,50,2,7\n"
    dual, single = read_quietly(saved(tmp_path, text), demand=50)[0].units
    assert (dual.p_min, dual.p_max, dual.ramp_up, single.cost.linear) == (10, 90, 7, 5)
    assert [(fuel.name, fuel.p_max, fuel.linear) for fuel in dual.fuels] == [("coal", 50, 2), ("gas", 90, 3)]


def test_a_workbook_with_a_sheet_for_everything(tmp_path):
    sheets = {
        "Read me": [["p_min", "least output"], ["p_max", "greatest output"]],
        "Limits": [["Unit", "Pmin", "Pmax"], ["A", 10, 100], ["B", 20, 200]],
        "Costs": [["Unit", "c0", "c1", "c2"], ["B", 4, 5, 6], ["A", 1, 2, 3]],
        "NOx": [["Unit", "Pmax", "constant", "linear", "quadratic"], ["B", 200, 7, 8, 9]],
        "Zones": [["Unit", "From", "To"], ["A", 20, 30], ["A", 50, 60]],
        "Load": [["Hour", 1, 2], ["Load (GW)", 0.1, 0.15], ["available_max.B", 150, 160]],
        "B": [[1e-4, 0], [0, 2e-4]],
        "B0": [[0.01], [0.02]],
    }
    write_workbook(tmp_path / "fleet.xlsx", sheets)
    case, warned = read_quietly(tmp_path / "fleet.xlsx")
    first, second = case.units
    assert (first.cost.linear, first.prohibited_zones, first.emissions) == (2, ((20, 30), (50, 60)), {})
    assert (second.cost.linear, second.emissions["nox"].linear, second.available_max) == (5, 8, (150, 160))
    assert (case.name, case.demand, case.losses.B[1][1], case.losses.B0) == (
        "fleet",
        (100, 150),
        2e-4,
        (0.01, 0.02),
    )
    assert "ignored sheets: 'Read me'" in warned
    assert "each period is taken as 1 hour" in warned


def test_merged_cells_hidden_sheets_and_formulas_without_values(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "fleet.xlsx"
    for row in (["p_min", "p_max", "linear", "ramp"], [0, 100, 2, 30], [0, 200, 3]):
        book.active.append(row)
    book.active.merge_cells("D2:D3")
    book.create_sheet("losses").sheet_state = "hidden"
    book.save(path)
    case, warned = read_quietly(path, demand=50)
    assert [unit.ramp_up for unit in case.units] == [30, 30]
    assert "ignored hidden sheets: 'losses'" in warned
    book.active["D2"] = "=B2/2"
    book.save(path)
    with pytest.raises(CeedkitError, match=r"row 2, column 'ramp': the formula '=B2/2' has no stored value"):
        load_case(path, demand=50)


def test_frames(tmp_path):
    frame = pd.read_csv(saved(tmp_path, CLEAN))
    for shaped in (
        frame,
        frame.set_index("name"),
        frame.set_index("name").T,
        frame.assign(ramp=float("nan")),
    ):
        assert load_case(shaped, demand=500).units == UNITS
    case = load_case({"units": frame, "demand": pd.DataFrame({"demand": [400]})})
    assert (case.units, case.demand) == (UNITS, (400,))


def test_ignored_columns_and_assumed_values_are_named(tmp_path):
    path = saved(tmp_path, "Fleet\nname,owner,p_max,linear,quadratic,\nA,us,100,2,,x\nB,them,90,3,0.1,y\n")
    with pytest.warns(CeedkitWarning) as caught:
        load_case(path, demand=50)
    assert [str(each.message).removeprefix(f"{path}: ") for each in caught] == [
        "ignored as titles, notes or totals: line 1 ('Fleet')",
        "ignored columns: 'owner', '#6'",
        "'quadratic' is blank for A; taken as 0",
        "no p_min is given for any unit; taken as 0 MW",
        "no column gives cost.constant; taken as 0",
    ]


def test_a_table_takes_its_demand_from_the_flag_without_a_warning(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert pose(saved(tmp_path, CLEAN), demand=[400, 500]).case.demand == (400, 500)
    with pytest.warns(CeedkitWarning, match="replaces the case's 1 period"):
        pose(saved(tmp_path, CLEAN + "[demand]\n450\n"), demand=[400, 500])
    with pytest.raises(CeedkitError, match="gives no demand; add --demand"):
        pose(saved(tmp_path, CLEAN))
