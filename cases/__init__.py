"""Bundled systems and published tables; reading and writing cases, dispatches and results."""

from .bundled import bundled_case, bundled_names
from .loading import CaseFlags, CaseSource, load_case, pose, save_case

__all__ = ["CaseFlags", "CaseSource", "bundled_case", "bundled_names", "load_case", "pose", "save_case"]
