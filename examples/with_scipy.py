"""Let SciPy search a case, and then polish and certify its answer."""

from scipy.optimize import differential_evolution

import ceedkit

function = ceedkit.as_function("sinha_13")
found = differential_evolution(
    lambda columns: function(columns.T),  # SciPy puts a batch in columns, ceedkit in rows
    function.bounds,
    recombination=0.3,
    maxiter=100,
    tol=0,
    polish=False,
    vectorized=True,
    updating="deferred",
    seed=0,
)
dispatch = function.dispatch(found.x)
result = ceedkit.certify("sinha_13", ceedkit.polish("sinha_13", dispatch))
print(f"SciPy: {found.fun:.2f} after {function.evaluations} evaluations")
print(f"Polished: {result.objective:.2f}; no dispatch costs less than {result.lower_bound:.2f}")
