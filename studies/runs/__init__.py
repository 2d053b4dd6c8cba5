"""Repeated runs of many methods on many cases: the study file, the store, the workers and the statistics."""

from .study import Study, load_study

__all__ = ["Study", "load_study"]
