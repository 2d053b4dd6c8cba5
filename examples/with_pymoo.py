"""Let pymoo (`pip install pymoo`) search a case, and then polish and certify its answer."""

from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import ceedkit

function = ceedkit.as_function("gaing_15")


class Dispatch(Problem):
    def _evaluate(self, vectors, out, *args, **kwargs):
        out["F"] = function(vectors)


problem = Dispatch(n_var=len(function.lower), n_obj=1, xl=function.lower, xu=function.upper)
found = minimize(problem, DE(pop_size=50), ("n_eval", 2000), seed=0)
dispatch = function.dispatch(found.X)
result = ceedkit.certify("gaing_15", ceedkit.polish("gaing_15", dispatch))
print(f"pymoo: {found.F[0]:.2f} after {function.evaluations} evaluations")
print(f"Polished: {result.objective:.2f}; no dispatch costs less than {result.lower_bound:.2f}")
