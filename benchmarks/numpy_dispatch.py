"""A lossless hour as a researcher would code it for a general library: NumPy only, with a repair.

Run as a script, it times mealpy's DE, and so it must not import ceedkit: mealpy pins an old NumPy and
lives in an environment of its own.

    python numpy_dispatch.py CASE.json POPULATION EVALUATIONS SEED
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

_TERMS = ("constant", "linear", "quadratic", "valve_amplitude", "valve_frequency")


class NumpyDispatch:
    def __init__(self, case: dict[str, Any]) -> None:
        units = case["units"]
        self.lower, self.upper = (np.array([unit[key] for unit in units]) for key in ("p_min", "p_max"))
        self.terms = [np.array([unit["cost"].get(term, 0.0) for unit in units]) for term in _TERMS]
        self.demand, self.evaluations = case["demand"], 0

    def cost(self, vectors: Any) -> Any:
        """For one vector or for rows. The repair is the cheapest exact one: a single step, by headroom."""
        outputs = np.clip(vectors, self.lower, self.upper)
        short = self.demand - outputs.sum(axis=-1, keepdims=True)
        room = np.where(short > 0, self.upper - outputs, outputs - self.lower)
        outputs = outputs + short * room / room.sum(axis=-1, keepdims=True)
        self.evaluations += outputs.size // len(self.lower)
        constant, linear, quadratic, amplitude, frequency = self.terms
        ripple = np.abs(amplitude * np.sin(frequency * (self.lower - outputs)))
        return (constant + outputs * (linear + outputs * quadratic) + ripple).sum(axis=-1)


def time_mealpy(dispatch: NumpyDispatch, population: int, evaluations: int, seed: int) -> list[float]:
    from mealpy import DE, FloatVar

    bounds = FloatVar(lb=dispatch.lower, ub=dispatch.upper)
    problem = {"obj_func": dispatch.cost, "bounds": bounds, "minmax": "min", "log_to": None}
    model = DE.OriginalDE(
        epoch=evaluations // population - 1, pop_size=population, wf=0.5, cr=0.2, strategy=0
    )
    began = time.process_time()
    best = model.solve(problem, seed=seed)
    return [dispatch.evaluations / (time.process_time() - began), float(best.target.fitness)]


if __name__ == "__main__":
    case = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    print(json.dumps(time_mealpy(NumpyDispatch(case), *map(int, sys.argv[2:]))))
