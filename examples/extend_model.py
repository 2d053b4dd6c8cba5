"""Add variables and constraints to a bundled case in Pyomo, solve it, and read a dual.

The example is a spinning reserve. A case can also state one itself, which every method then honours.
"""

import pyomo.environ as pyo

import ceedkit

RESERVE_MW = 235.0
DELIVERABLE_MW = 40.0  # the most that one unit can add within ten minutes

case = ceedkit.load_case("guvenc_6")
p_max = {unit.name: unit.p_max for unit in case.units}

model = ceedkit.models.build_model(case)
model.reserve = pyo.Var(model.periods, model.units, bounds=(0, DELIVERABLE_MW))
model.headroom = pyo.Constraint(
    model.periods,
    model.units,
    rule=lambda model, period, unit: model.output[period, unit] + model.reserve[period, unit] <= p_max[unit],
)
model.enough_reserve = pyo.Constraint(
    model.periods,
    rule=lambda model, period: sum(model.reserve[period, unit] for unit in model.units) >= RESERVE_MW,
)
model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

result = ceedkit.models.solve_model(model)

print(
    f"{result.status}: {result.objective:,.2f}, against {ceedkit.solve(case).objective:,.2f} without reserve"
)
print(f"One more MW of reserve costs {model.dual[model.enough_reserve[1]]:.3f}")
for unit in model.units:
    print(f"{unit}: {model.output[1, unit].value:7.2f} MW, holding {model.reserve[1, unit].value:5.2f} MW")
