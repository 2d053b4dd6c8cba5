"""The columns of a table of units: settle what depends on the other columns, and refuse doubtful ones."""

from ...problem import CeedkitError, shown
from ..notices import listing
from ..numerals import is_number
from .columns import Column, Context, bind, is_blank, name_columns, with_one_name
from .fields import CURVE_TERMS, FUEL, FUEL_PRICE, NAME, POWERS, UNNAMED_POLLUTANT, Field
from .headers import squashed
from .layout import Table
from .letters import readings, settled_letters
from .measures import parse_measure, usual_measure

_KINDS = (
    *("name", "p_min", "p_max", "ramp_up", "ramp_down", "ramp", "p_initial", "prohibited_zones", "zone"),
    *("available_min", "available_max", "fuel", "fuel_price", "variable_om", *CURVE_TERMS),
)
# A header with one of these words cannot be passed over while the field that it suggests is missing.
_TELLTALES = {
    "pmin": "p_min",
    "pmax": "p_max",
    "rampup": "ramp_up",
    "rampdown": "ramp_down",
    "ramp": "ramp",
    "valve": "cost.valve_amplitude",
    "prohibited": "prohibited_zones",
    **{term: f"cost.{term}" for term in POWERS},
}
_LARGEST_HEAT_RATE = 100  # in MMBtu or GJ per MWh; Btu/kWh runs to thousands


def unit_columns(table: Table, context: Context, earlier: list[Column], *, of_fuels: bool) -> list[Column]:
    """`earlier` holds the columns of the sheets that have been read before this one."""
    columns = with_one_name(table, name_columns(table, context), prefer_unit=of_fuels)
    columns = _settle_letters(table, columns, context, earlier)
    columns = _settle_fuel(table, _settle_exponentials(columns), of_fuels)
    columns = [_settle_plain_curve(table, column, context) for column in columns]
    _refuse_near_misses(table, columns)
    return bind(table, columns, _KINDS, context)


def gives_cost(columns: list[Column]) -> bool:
    return any(
        each.field.kind in ("cost", "heat_rate") and "valve" not in each.field.term for each in columns
    )


def _settle_letters(
    table: Table, columns: list[Column], context: Context, earlier: list[Column]
) -> list[Column]:
    def letters() -> dict[str, Field]:
        return {column.name: column.field for column in columns if column.field.kind == "letter"}

    settled = settled_letters(letters())
    columns = [column.holding(settled.get(column.name, column.header.field)) for column in columns]
    if not (unsettled := letters()):
        return columns
    terms = {each.field.term for each in (*earlier, *columns) if each.field.kind in ("cost", "heat_rate")}
    problem = (
        f"{table.prefix}the columns {listing(list(unsettled))} mean different things in different papers"
    )
    flags = readings(unsettled, bool(terms & {"", "linear"}), context.flag.given)
    # Letters may be left out only where the cost's polynomial cannot be among them.
    is_cost_whole = "" in terms or terms >= {"linear", "quadratic"}
    if not is_cost_whole or any(field.term in ("a", "b", "c") for field in unsettled.values()):
        raise CeedkitError(
            f"{problem}. Check your source, and add the flag that fits (NAME=ignore drops one):\n{flags}"
        )
    context.notices.warn(f"{problem}, so they are left out. To use them, add the flag that fits:\n{flags}")
    return columns


def _settle_exponentials(columns: list[Column]) -> list[Column]:
    """An `exp_rate` column that names no pollutant belongs to the only one."""
    owners = {
        each.field.owner
        for each in columns
        if each.field.kind == "emissions" and "exp" not in each.field.term
    }
    if len(owners) != 1:
        return columns
    unnamed = [Field("emissions", UNNAMED_POLLUTANT, term) for term in ("exp_amplitude", "exp_rate")]
    return [
        each.holding(each.field._replace(owner=min(owners)))
        if each.field in unnamed and squashed(each.name).startswith("exp")
        else each
        for each in columns
    ]


def _settle_fuel(table: Table, columns: list[Column], of_fuels: bool) -> list[Column]:
    """Tell heat from money, and keep the fuel's name only where it sets a unit's rows apart."""
    names = [record.cell(each.index) for each in columns if each.field == NAME for record in table.records]
    has_fuels = of_fuels or len(set(names)) < len(names)
    settled = []
    for column in columns:
        measure = parse_measure(column.header.measure)
        if column.field.kind == "cost" and measure and measure.heat_exponent == 1 and not column.is_flagged:
            column = column.holding(column.field._replace(kind="heat_rate"))
        settled.append(column.holding(None) if column.field == FUEL and not has_fuels else column)
    if gives_cost(settled):
        return settled
    # With nothing to multiply, "Fuel cost" is the cost itself.
    return [
        each.holding(Field("cost")) if each.field == FUEL_PRICE and "cost" in squashed(each.name) else each
        for each in settled
    ]


def _settle_plain_curve(table: Table, column: Column, context: Context) -> Column:
    """A column such as "Cost" that holds numbers, not formulas, is one term: its unit says which."""
    if not column.field.is_formula:
        return column
    cells = [cell for record in table.records if not is_blank(cell := record.cell(column.index))]
    measure, where = parse_measure(column.header.measure), f"{table.prefix}column {shown(column.name)}"
    linear = column.field._replace(term="linear")
    if not cells or not all(is_number(cell.lstrip("$€£")) for cell in cells):
        if measure and measure.power:
            raise CeedkitError(
                f"{where}: a curve in P must give the amount per hour; correct the unit or the cells"
            )
        return column
    if measure and (measure.power or measure.time):
        return column.holding(linear if measure.power else column.field._replace(term="constant"))
    is_heat_rate = column.field.kind == "heat_rate" and not column.header.measure
    if is_heat_rate and all(table.sheet.number(cell, where) < _LARGEST_HEAT_RATE for cell in cells):
        context.notices.warn(
            f"{where}: has no unit; taken as fuel per MWh, in the unit that the price is for"
        )
        return column.holding(linear)
    unit = "Btu/kWh" if is_heat_rate else usual_measure(linear)
    raise CeedkitError(
        f"{where}: holds plain numbers and no unit; say what they are, "
        f"as in {column.flag(f'{linear}[{unit}]')}, or drop them with {column.flag('ignore')}"
    )


def _refuse_near_misses(table: Table, columns: list[Column]) -> None:
    present = " ".join(str(column.field) for column in columns if column.field.kind in _KINDS)
    for column in columns:
        word = squashed(column.name) if column.header.field is None else ""
        suggested = next((field for telltale, field in _TELLTALES.items() if telltale in word), None)
        if suggested and suggested not in present:
            raise CeedkitError(
                f"{table.prefix}column {shown(column.name)}: looks like {suggested}, but is not fully "
                f"understood; say what it is, as in {column.flag(suggested)}, "
                f"or drop it with {column.flag('ignore')}"
            )
