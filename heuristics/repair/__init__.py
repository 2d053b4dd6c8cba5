"""Repair and score candidates. Importing this loads the compiler."""

from .evaluator import Evaluator

__all__ = ["Evaluator"]
