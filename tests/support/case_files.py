"""Stored samples, and ways to read a case from text."""

import warnings
from pathlib import Path

from ceedkit import CeedkitWarning
from ceedkit.cases.reading import Reader

SAMPLES = Path(__file__).parents[1] / "cases" / "samples"


def read_quietly(source, **flags):
    """The case, and all its warnings in one text."""
    reader = Reader(**flags)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CeedkitWarning)
        return reader.read(source), "\n".join(reader.notices.warnings)


def saved(folder, content, name="fleet.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def cost_at(unit, output):
    """The least cost among a unit's polynomials that reach this output."""
    curves = (curve for curve in unit.cost_curves if curve.p_min <= output <= curve.p_max)
    return min(curve.constant + curve.linear * output + curve.quadratic * output**2 for curve in curves)
