"""A day of five thermal units with a wind farm, a solar park and a fleet of electric vehicles.

The thermal units and the demand are those of `basu_5_day`; the rest is made up.
"""

import ceedkit

HOURS = range(1, 25)
SUN = [0, 0, 0, 0, 0, 0, 8, 24, 42, 58, 70, 78, 80, 74, 62, 45, 26, 9, 0, 0, 0, 0, 0, 0]
DRIVING = (8, 9, 17, 18)

case = ceedkit.load_case("basu_5_day").to_dict() | {"name": "wind_solar_vehicles", "format_version": 2}
del case["losses"]  # its matrix has no rows for the new units

# The wind is uncertain: promising more than turns up costs 6 a MWh, and wasting some costs 1.
weather = {"shape": 2, "scale": [7 if 9 <= hour <= 18 else 10 for hour in HOURS]}
turbines = {"cut_in": 3, "rated_speed": 13, "cut_out": 25, "shortfall_cost": 6, "surplus_cost": 1}
case["units"] += [
    {"name": "Wind", "p_min": 0, "p_max": 100, "cost": {"linear": 0.2}, "wind": weather | turbines},
    {"name": "Solar", "p_min": 0, "p_max": 80, "cost": {"linear": 0.1}, "available_max": SUN},
]

# The vehicles are plugged in unless they are on the road, and end the day as full as they began it.
plugged = [0 if hour in DRIVING else 40 for hour in HOURS]
vehicles = {"name": "Vehicles", "charge_max": plugged, "discharge_max": plugged}
vehicles |= {"drain": [25 if hour in DRIVING else 0 for hour in HOURS]}
vehicles |= {"energy_min": 40, "energy_max": 240, "energy_initial": 120}
case["storage"] = [vehicles | {"charge_efficiency": 0.92, "discharge_efficiency": 0.92}]

result = ceedkit.solve(case, ignore="valves")
print(f"{result.status}: {result.fuel_cost:,.2f}")
print("hour  wind  solar  vehicles  stored  price")
for hour, outputs, [fleet], [stored], price in zip(
    HOURS, result.dispatch, result.storage, result.energy, result.marginal_price, strict=True
):
    print(f"{hour:4} {outputs[-2]:5.1f} {outputs[-1]:6.1f} {fleet:z9.1f} {stored:7.1f} {price:6.3f}")
