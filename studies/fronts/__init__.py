"""Cost-emission fronts and their measures."""

from .tradeoff import Front

__all__ = ["Front"]
