"""A result in words and tables."""

import shlex
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..problem import Case, Problem, Result
from .blocks import Block, Headline, Table, Tone, amount, amounts, counted, facts, notebook_html, percent
from .dispatch import dispatch_blocks
from .unit_labels import cost_unit, emission_unit, energy_unit, objective_unit, price_unit

STATUS_TONES: dict[str, Tone] = {
    "optimal": "good",
    "feasible": "plain",
    "infeasible": "bad",
    "unknown": "doubt",
}
_STOPS = {
    "finished": "finished",
    "gap": "closed the gap",
    "evaluations": "spent its budget",
    "iterations": "ended its iterations",
    "time_limit": "stopped at the time limit",
    "interrupt": "stopped by Ctrl-C",
}


def sentence(text: str) -> str:
    return text if not text or text.endswith((".", "?", "!")) else text + "."


def ending(stopped_by: str, seconds: float) -> str:
    return f"{_STOPS.get(stopped_by, stopped_by)} after {seconds:,.{2 if seconds >= 0.1 else 3}f} s"


def result_headline(result: Result) -> Headline:
    text = "No dispatch found" if result.status == "unknown" else result.status.capitalize()
    if result.objective is not None:
        text += f": {amount(result.objective, objective_unit(result.problem))}"
    return Headline(text, STATUS_TONES[result.status], sentence(result.message))


def result_blocks(result: Result) -> list[Block]:
    """For a terminal, where the end stays on screen: the tables first, and the verdict last."""
    tables = dispatch_blocks(result, result.marginal_price)
    return [*tables, *stage_tables(result), result_facts(result), result_headline(result)]


def result_html(result: Result) -> str:
    *tables, totals, headline = result_blocks(result)
    return notebook_html([headline, totals, *tables])


def demand_in_words(case: Case) -> str:
    low, high = min(case.demand), max(case.demand)
    demand = f"{low:,.10g} MW" if low == high else f"{low:,.10g} to {high:,.10g} MW"
    if case.periods > 1 or case.period_hours != 1:
        demand += f" over {counted(case.periods, 'period')} of {case.period_hours:g} h"
    return demand


def case_in_words(case: Case) -> str:
    size = f"{counted(len(case.units), 'unit')}, demand {demand_in_words(case)}"
    if len(case.layout.heaters):
        size += f", heat {_span(float(np.min(case.heat_demand)), float(np.max(case.heat_demand)), 'MWth')}"
    others = {"area": case.areas, "tie": case.ties, "store": case.storage}
    size += "".join(f", {counted(len(each), noun)}" for noun, each in others.items() if each)
    return f"{case.name}: {size}" if case.name else size


def problem_facts(problem: Problem) -> Iterator[tuple[str, str]]:
    case = problem.case
    yield "Case", case_in_words(case)
    yield "Problem", problem.describe()
    for name, factors in problem.factors.items():
        if isinstance(problem.penalty_factor[name], str):
            unit = price_unit(problem, case.emission_unit_of(name))
            yield f"Factor h for {name}", _span(float(factors.min()), float(factors.max()), unit)


def total_facts(subject: Any) -> Iterator[tuple[str, str]]:
    """The totals of a result or an audit; nothing without a dispatch."""
    if subject.fuel_cost is None:
        return
    case = subject.problem.case
    yield "Fuel cost", amount(subject.fuel_cost, cost_unit(case))
    if len(subject.costs or ()) > 1:
        yield from (
            (f"Of which {part}", amount(cost, cost_unit(case))) for part, cost in subject.costs.items()
        )
    for name, emitted in subject.emissions.items():
        yield f"Emission of {name}", amount(emitted, emission_unit(case, name))
    yield "Loss", amount(subject.loss, energy_unit(case)) if case.losses else "none modelled"


def result_facts(result: Result) -> Table:
    unit = objective_unit(result.problem)
    pairs = [*problem_facts(result.problem), *total_facts(result), *_price_facts(result)]
    if result.objective is not None:
        pairs.append(("Objective", amount(result.objective, unit)))
    if result.status != "infeasible":
        pairs.append(
            ("Lower bound", "none" if result.lower_bound is None else amount(result.lower_bound, unit))
        )
    if result.gap is not None:
        pairs.append(("Gap", percent(result.gap)))
    run = f"{result.method}, {ending(result.stopped_by, result.seconds)}"
    if result.evaluations:
        run += f" and {counted(result.evaluations, 'evaluation')}"
    pairs.append(("Method", run))
    if result.certificate:
        pairs.append(("Certificate", how_to_verify(result.certificate, "this")))
    return facts("Result", pairs)


def how_to_verify(path: str, subject: str) -> str:
    return f"To verify {subject} with none of the solvers' code, run: ceedkit verify {shlex.quote(path)}"


def stage_tables(result: Result) -> list[Table]:
    stages = result.stages
    if not stages:
        return []
    columns = (
        [stage.name for stage in stages],
        amounts([stage.objective for stage in stages]),
        amounts([stage.lower_bound for stage in stages]),
        [f"{stage.evaluations:,}" for stage in stages],
        [f"{stage.seconds:,.3f}" for stage in stages],
    )
    header = ("Stage", "Objective", "Lower bound", "Evaluations", "Seconds")
    return [Table("Stages", header, list(zip(*columns, strict=True)))]


def _span(low: float, high: float, unit: str) -> str:
    return (f"{low:z,.6g} {unit}" if low == high else f"{low:z,.6g} to {high:z,.6g} {unit}").rstrip()


def _price_facts(result: Result) -> Iterator[tuple[str, str]]:
    problem = result.problem
    prices = [price for price in result.marginal_price or () if price is not None]
    by_area = [price for line in result.area_prices or () for price in line]
    for name, others in (("Prices by area", by_area), ("Price of heat", result.heat_price or [])):
        if known := [price for price in others if price is not None]:
            yield name, _span(min(known), max(known), price_unit(problem))
    if result.feasible and (prices or not problem.case.areas):
        yield "Marginal price", _span(min(prices), max(prices), price_unit(problem)) if prices else "none"
    for name, price in (result.cap_prices or {}).items():
        if price is not None:
            unit = price_unit(problem, problem.case.emission_unit_of(name))
            yield f"Price of the {name} cap", _span(price, price, unit)
