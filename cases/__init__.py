"""Bundled systems and published tables; reading and writing cases, dispatches and results."""

from .bundled import bundled_case, bundled_names
from .dispatches import read_dispatch
from .loading import CaseFlags, CaseSource, load_case, pose, save_case
from .results import load_result, save_result

__all__ = [
    "CaseFlags",
    "CaseSource",
    "bundled_case",
    "bundled_names",
    "load_case",
    "load_result",
    "pose",
    "read_dispatch",
    "save_case",
    "save_result",
]
