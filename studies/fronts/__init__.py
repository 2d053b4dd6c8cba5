"""Cost-emission fronts and their measures."""

from .tracing import front
from .tradeoff import Front

__all__ = ["Front", "front"]
