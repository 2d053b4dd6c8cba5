"""Run one exact method or the polisher alone, with no search to hide a false bound."""

import numpy as np

from ceedkit.cases import pose
from ceedkit.form import compile_form
from ceedkit.hybrid.options import Options
from ceedkit.hybrid.solve_log import SolveLog
from ceedkit.models.exact_methods import EXACT_METHODS
from ceedkit.models.polishing import Polisher
from ceedkit.problem import Budget, Clock, Incumbent, make_result


def solve(method, case, clock=None, incumbent=None, ipopt="casadi", **flags):
    log = SolveLog(pose(case, **flags), Options(method=method), clock or Clock())
    log.best.offer(incumbent)
    if not log.screen():
        exact = EXACT_METHODS[method]
        log.prove(method, exact.support, lambda *given: exact.run(*given, ipopt), log.clock)
    return make_result(log.problem, log.outcome(), method=method, seconds=0)


def methods_for(case, **flags):
    form = compile_form(pose(case, **flags))
    return [name for name, method in EXACT_METHODS.items() if method.support.fits(form)]


def solve_by_all(case, **flags):
    return [solve(name, case, **flags) for name in methods_for(case, **flags)]


def polish(case, start, ipopt=None, evaluations=None, **flags):
    """The incumbent and the budget after one polish."""
    form = compile_form(pose(case, **flags))
    best, budget = Incumbent(form.judge), Budget(Clock(), evaluations)
    assert Polisher(form, ipopt).polish(np.array(start, dtype=float), best, budget) is best.dispatch
    return best, budget
