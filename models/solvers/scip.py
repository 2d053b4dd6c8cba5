"""SCIP, for everything nonconvex or discrete."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from ...problem import Clock, Floats, catching_interrupts, uncounted
from ..timing import timed
from .answer import Answer
from .pacing import need, paced
from .program import Program, Row, summands, translate
from .scaling import Scaled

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
# For a point that could not be cleaned, or a bound that the tolerance kept too low. SCIP would answer an
# LP's point that just misses this tolerance with a 1,000 times tighter one, of which the LP solver complains.
# Its constraints still check each point, and bounds rest on the duals, which are still checked.
STRICT = {"numerics/feastol": 1e-9, "presolving/maxrounds": 0, "lp/checkprimfeas": False}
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
# SCIP is deaf to the clock while it sets a problem up and frees it, each for a share of the loading's time.
_SETTING_UP, _FREEING = 1.0, 0.25
_LOADING_PER_SECOND_READ = 1.0  # at the least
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
    scaled = Scaled(program, clock)
    answer = _solve(scaled, clock, chosen, lenient=False)
    return _solve(scaled, clock, {**chosen, **_LENIENT}, lenient=True) if answer.infeasible else answer


def _solve(scaled: Scaled, clock: Clock, settings: Mapping[str, Any], *, lenient: bool) -> Answer:
    need((1 + _SETTING_UP + _FREEING) * _LOADING_PER_SECOND_READ * scaled.program.seconds, clock)
    scip = pyscipopt.Model()
    try:
        scip.hideOutput()
        scip.setParams(settings)
        began = clock.elapsed
        symbols = _load(scip, scaled, clock, lenient=lenient)
        loading = clock.elapsed - began
        need((_SETTING_UP + _FREEING) * loading, clock)
        scip.includeEventhdlr(_Watch(clock, scaled.objective_factor), "clock", "Ctrl-C and progress")
        scip.setParam("limits/time", min(max(clock.remaining - _FREEING * loading, 0.0), scip.infinity()))
        return _optimise(scip, scaled, symbols)
    finally:
        scip.free()  # the handler and the model refer to each other, so the tree would linger


def _optimise(scip: Any, scaled: Scaled, symbols: list[Any]) -> Answer:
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
        scaled.load(best[symbol] for symbol in symbols)
    return Answer(
        has_point=has_point,
        converged=status in ("optimal", "gaplimit"),
        infeasible=status == "infeasible",
        bound=None if scip.isInfinity(abs(bound)) else scaled.promise(bound),
    )


def _load(scip: Any, scaled: Scaled, clock: Clock, *, lenient: bool) -> list[Any]:
    """Copy the program and its start into SCIP, and return the columns' symbols."""
    program = scaled.program
    columns = zip(scaled.integers, *scaled.bounds(lenient=lenient), strict=True)
    symbols = [
        scip.addVar(lb=lower, ub=upper, vtype="I" if is_integer else "C")
        for is_integer, lower, upper in timed(columns, clock)
    ]
    variables = [unit * symbol for unit, symbol in zip(scaled.units.tolist(), symbols, strict=True)]
    limits = np.column_stack([scaled.factors[:-1], *scaled.sides(lenient=lenient)]).tolist()
    for row, (factor, *sides) in zip(paced(program.rows, clock), limits, strict=True):
        lower, upper = (side if math.isfinite(side) else None for side in sides)
        if (lower, upper) != (None, None):
            scip.addCons(pyscipopt.ExprCons(_body(program, row, factor, variables), lhs=lower, rhs=upper))
    for level, members in program.ordered_sets:
        add = scip.addConsSOS1 if level == 1 else scip.addConsSOS2
        add([symbols[column] for column, _ in members], [weight for _, weight in members])

    ceilings = _add_objective(scip, scaled, variables, clock)
    values = program.values()
    if not np.isnan(values).any():
        start = scip.createSol()
        for symbol, value in zip(symbols, scaled.values().tolist(), strict=True):
            start[symbol] = value
        for ceiling, term in ceilings:
            start[ceiling] = scaled.objective_factor * _value(term, values)
        scip.addSol(start)
    return symbols


def _add_objective(scip: Any, scaled: Scaled, variables: list[Any], clock: Clock) -> list[tuple[Any, Row]]:
    """SCIP takes only a linear objective, so each variable's curve gets a ceiling to minimise.

    One ceiling over the whole sum makes valve-point problems several times slower.
    """
    program, factor = scaled.program, scaled.objective_factor
    straight, curves = program.split_objective()
    ceilings = [(scip.addVar(lb=None), curve) for curve in timed(curves, clock)]
    for ceiling, curve in paced(ceilings, clock):
        scip.addCons(_body(program, curve, factor, variables) - ceiling <= 0)
    total = pyscipopt.quicksum(ceiling for ceiling, _ in ceilings)
    scip.setObjective(_body(program, straight, factor, variables) + total)
    return ceilings


def _value(row: Row, values: Floats) -> float:
    value = row.constant + sum(factor * values[column] for column, factor in row.linear)
    value += sum(factor * values[one] * values[two] for one, two, factor in row.quadratic)
    return value if row.nonlinear is None else value + pyo.value(row.nonlinear)


def _body(program: Program, row: Row, scale: float, variables: list[Any]) -> Any:
    """A row times `scale`, which goes into each term: SCIP takes a tiny coefficient for zero."""

    def leaf(node: Any) -> Any:
        return pyo.value(node) if node.is_fixed() else variables[program.column(node)]

    body = pyscipopt.quicksum(scale * factor * variables[column] for column, factor in row.linear)
    body += pyscipopt.quicksum(
        scale * factor * variables[one] * variables[two] for one, two, factor in row.quadratic
    )
    body += scale * row.constant
    for factor, term in summands(row.nonlinear, scale):
        body = body + factor * translate(term, leaf, _FUNCTIONS)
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
