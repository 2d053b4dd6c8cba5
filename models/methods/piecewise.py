"""`piecewise-milp`: solve a piecewise-linear under-estimate by HiGHS, refine it at the solution, repeat."""

from ...problem import Clock, Floats, Problem
from ..discovery import IpoptChoice, polishing_ipopt
from ..formulation.piecewise import Key, counted_pollutants, piecewise_model, write_segments
from ..formulation.segments import Segment, first_segments, refined
from ..formulation.system import read_dispatch, slots
from ..formulation.twins import Twins, find_twins, in_order
from ..smooth.local_solver import LocalSolver
from ..solvers.highs import HIGHS_VERSION, solve_with_highs
from ..solvers.program import Program
from .findings import Findings, unmeetable
from .local_steps import clean, overtime, solver_clock, start_locally
from .periods import solve_by_period

_LOOSEST_GAP = 1e-3


def solve_piecewise(findings: Findings, clock: Clock, ipopt: IpoptChoice) -> None:
    solver = LocalSolver(findings.problem, polishing_ipopt(ipopt))
    start_locally(findings, solver, clock)
    solve_by_period(findings, solver, clock, _refine)


def _refine(findings: Findings, solver: LocalSolver, clock: Clock) -> None:
    problem = findings.problem
    findings.solvers |= HIGHS_VERSION
    twins, with_cost = find_twins(problem), bool(problem.weights[0])
    segments = {
        key: first_segments(unit, low, high, with_cost=with_cost)
        for key, unit, low, high in slots(problem, clock)
    }
    gap = _LOOSEST_GAP
    while not findings.is_settled:
        # An early model is crude, so there is no use in solving it to the last digit.
        gap = max(min(gap, findings.reached_gap / 10), findings.gap / 2)
        model = piecewise_model(problem, segments, twins, clock)
        if findings.best is not None:
            write_segments(model, segments, in_order(findings.best.dispatch, twins))
        program, share = Program(model, clock), solver_clock(problem, clock)
        answer = solve_with_highs(program, share, gap=gap)
        if answer.infeasible:
            findings.proof = f"{unmeetable(problem)}, as HiGHS proved"
        findings.add(bound=answer.bound)
        findings.was_stopped = share.expired
        if not answer.has_point:
            return
        landed = read_dispatch(model)
        clean(findings, solver, landed, overtime(problem, clock))
        findings.report(clock, "HiGHS")
        changed = _add_knots(problem, segments, twins, landed)
        if findings.best is not None:
            changed |= _add_knots(problem, segments, twins, findings.best.dispatch)
        if findings.was_stopped or (not changed and gap <= findings.gap / 2):
            return
        gap = gap if changed else 0.0


def _add_knots(problem: Problem, segments: dict[Key, list[Segment]], twins: Twins, dispatch: Floats) -> bool:
    """Make the model exact at a dispatch and at every swap of twins. False if it already was."""
    counted, changed = counted_pollutants(problem), False
    for group in twins:
        units = [problem.case.units[index] for index in group]
        curves = [curve for name, curve in units[0].emissions.items() if name in counted]
        for period, outputs in enumerate(dispatch[:, group].tolist(), start=1):
            before = after = segments[period, units[0].name]
            for output in sorted(set(outputs)):
                after = refined(after, output, curves)
            changed |= after != before
            segments |= {(period, unit.name): after for unit in units}
    return changed
