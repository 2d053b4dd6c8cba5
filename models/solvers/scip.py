"""SCIP, for everything nonconvex or discrete."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from ...problem import Clock, Floats, catching_interrupts, uncounted
from ..timing import timed
from .answer import Answer, with_margin
from .program import Program, Row, translate

with uncounted():
    import pyomo.environ as pyo
    import pyscipopt

_SLOW_HEURISTICS = ("alns", "gins", "mpec", "multistart", "nlpdiving", "rens", "rins", "undercover")
_SETTINGS: dict[str, Any] = {
    # The tolerance is relative: the default lets 1,000 MW be missed by 0.001 MW.
    "numerics/feastol": 1e-7,
    # Whatever the verbosity, the LP solver complains on standard error of its own presolving, and of
    # tolerances below 1e-10.
    "lp/presolving": False,
    "constraints/nonlinear/tightenlpfeastol": False,
    "propagating/obbt/dualfeastol": 1e-7,
    # These cost more than they give here; SCIP is handed a local optimum to start from.
    "separating/aggregation/freq": -1,
    "presolving/maxrestarts": 0,
    **{f"heuristics/{name}/freq": -1 for name in _SLOW_HEURISTICS},
    # SCIP's own handler prints to standard output; `_Watch` passes Ctrl-C on instead.
    "misc/catchctrlc": False,
    # SCIP 10's search for symmetry can crash the process. The model orders identical units itself.
    "misc/usesymmetry": 0,
    # Independent parts would each be solved to a gap of zero, deaf to the clock.
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    # With these two on, SCIP 10 can cut off the optimum of a problem with losses: a false bound.
    "nlhdlr/quadratic/enabled": False,
    "misc/allowweakdualreds": False,
    "limits/memory": 1500,
}
# Infeasibility is believed only from a second run, without presolving, that tolerates what the checker does.
_LENIENT = {"numerics/feastol": 1e-6, "presolving/maxrounds": 0}
# For a point that could not be cleaned, or a bound that the tolerance kept too low.
STRICT = {"numerics/feastol": 1e-9, "presolving/maxrounds": 0}
_FUNCTIONS = {
    "exp": pyscipopt.exp,
    "log": pyscipopt.log,
    "log10": lambda argument: pyscipopt.log(argument) / math.log(10),
    "sqrt": pyscipopt.sqrt,
    "sin": pyscipopt.sin,
    "cos": pyscipopt.cos,
    "abs": abs,
}
_REPORT_SECONDS = 0.25
# On larger models, the Ipopt inside SCIP's wheel corrupts the heap and ends the process.
_MOST_VARIABLES_FOR_NLP = 1000


@cache
def scip_version() -> str:
    with uncounted():
        scip = pyscipopt.Model()
    return f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"


def solve_with_scip(
    program: Program, clock: Clock, *, gap: float, settings: Mapping[str, Any] | None = None
) -> Answer:
    """Solve a program globally. If all its variables have values, they are offered as a start."""
    chosen = {**_SETTINGS, "limits/gap": gap, **(settings or {})}
    chosen["nlp/disable"] = len(program.variables) > _MOST_VARIABLES_FOR_NLP
    answer = _solve(program, clock, chosen)
    return _solve(program, clock, {**chosen, **_LENIENT}) if answer.infeasible else answer


def _solve(program: Program, clock: Clock, settings: Mapping[str, Any]) -> Answer:
    scip = pyscipopt.Model()
    try:
        scip.hideOutput()
        scip.setParams(settings)
        symbols = _load(scip, program, clock)
        scip.includeEventhdlr(_Watch(clock, program.objective.scale), "clock", "Ctrl-C and progress")
        scip.setParam("limits/time", min(clock.remaining, scip.infinity()))
        return _optimise(scip, program, symbols)
    finally:
        scip.free()  # the handler and the model refer to each other, so the tree would linger


def _optimise(scip: Any, program: Program, symbols: list[Any]) -> Answer:
    with catching_interrupts():
        try:
            scip.optimizeNogil()
        except Exception as error:  # pyscipopt raises nothing narrower, as for numerical trouble in an LP
            if not str(error).startswith("SCIP"):
                raise
            return Answer()
    status, bound, has_point = scip.getStatus(), scip.getDualbound(), scip.getNSols() > 0
    if has_point:
        best = scip.getBestSol()
        program.load(best[symbol] for symbol in symbols)
    return Answer(
        has_point=has_point,
        converged=status in ("optimal", "gaplimit"),
        infeasible=status == "infeasible",
        bound=None if scip.isInfinity(abs(bound)) else with_margin(bound / program.objective.scale),
    )


def _load(scip: Any, program: Program, clock: Clock) -> list[Any]:
    """Copy the program and its start into SCIP, and return the columns' symbols."""
    symbols = [
        scip.addVar(lb=lower, ub=upper, vtype="I" if variable.is_integer() else "C")
        for variable, lower, upper in timed(zip(program.variables, *program.bounds(), strict=True), clock)
    ]
    for row in timed(program.rows, clock):
        lower, upper = (side if math.isfinite(side) else None for side in (row.lower, row.upper))
        if (lower, upper) != (None, None):
            scip.addCons(pyscipopt.ExprCons(_body(program, row, symbols), lhs=lower, rhs=upper))
    for level, members in program.ordered_sets:
        add = scip.addConsSOS1 if level == 1 else scip.addConsSOS2
        add([symbols[column] for column, _ in members], [weight for _, weight in members])

    ceilings = _add_objective(scip, program, symbols, clock)
    values = program.values()
    if not np.isnan(values).any():
        start = scip.createSol()
        for symbol, value in zip(symbols, values.tolist(), strict=True):
            start[symbol] = value
        for ceiling, term in ceilings:
            start[ceiling] = _value(term, values)
        scip.addSol(start)
    return symbols


def _add_objective(scip: Any, program: Program, symbols: list[Any], clock: Clock) -> list[tuple[Any, Row]]:
    """SCIP takes only a linear objective, so each variable's curve gets a ceiling to minimise.

    One ceiling over the whole sum makes valve-point problems several times slower.
    """
    straight, curves = program.split_objective()
    ceilings = [(scip.addVar(lb=None), curve) for curve in curves]
    for ceiling, curve in timed(ceilings, clock):
        scip.addCons(_body(program, curve, symbols) - ceiling <= 0)
    scip.setObjective(_body(program, straight, symbols) + pyscipopt.quicksum(each for each, _ in ceilings))
    return ceilings


def _value(row: Row, values: Floats) -> float:
    value = row.constant + sum(factor * values[column] for column, factor in row.linear)
    value += sum(factor * values[one] * values[two] for one, two, factor in row.quadratic)
    return value if row.nonlinear is None else value + row.scale * pyo.value(row.nonlinear)


def _body(program: Program, row: Row, symbols: list[Any]) -> Any:
    def leaf(node: Any) -> Any:
        return pyo.value(node) if node.is_fixed() else symbols[program.column(node)]

    body = pyscipopt.quicksum(factor * symbols[column] for column, factor in row.linear)
    body += pyscipopt.quicksum(factor * symbols[one] * symbols[two] for one, two, factor in row.quadratic)
    body += row.constant
    if row.nonlinear is not None:
        body = body + row.scale * translate(row.nonlinear, leaf, _FUNCTIONS)
    return body


class _Watch(pyscipopt.Eventhdlr):
    """Runs Python now and then, which lets Ctrl-C reach the clock, and reports progress."""

    def __init__(self, clock: Clock, scale: float) -> None:
        self._clock, self._scale = clock, scale
        self._reported = clock.elapsed

    def eventinit(self) -> None:
        kinds = pyscipopt.SCIP_EVENTTYPE
        for kind in (kinds.PRESOLVEROUND, kinds.NODEFOCUSED, kinds.LPEVENT, kinds.DUALBOUNDIMPROVED):
            self.model.catchEvent(kind, self)

    def eventexec(self, event: Any) -> None:
        scip, clock = self.model, self._clock
        if clock.expired:
            scip.setParam("limits/time", 0.0)  # unlike interruptSolve, allowed at every stage
        elif clock.elapsed > self._reported + _REPORT_SECONDS:
            self._reported = clock.elapsed
            figures = (scip.getPrimalbound(), scip.getDualbound())
            clock.report(
                "SCIP", *(None if scip.isInfinity(abs(each)) else each / self._scale for each in figures)
            )
