"""Passes over all periods, forwards or backwards."""

from ...problem import Floats
from ..compiler import kernel
from .knapsacks import solve_period
from .paths import carry, reprice
from .tables import Marks, Messages, Nodes


@kernel
def sweep_paths(nodes: Nodes, messages: Messages, periods: int, forwards: bool, temperature: float) -> None:
    for step in range(periods):
        carry(nodes, messages, step if forwards else periods - 1 - step, forwards, temperature)


@kernel
def sweep_prices(
    nodes: Nodes,
    messages: Messages,
    costs: Floats,
    delivered: Floats,
    targets: Floats,
    prices: Floats,
    forwards: bool,
    temperature: float,
) -> None:
    for step in range(len(prices)):
        period = step if forwards else len(prices) - 1 - step
        carry(nodes, messages, period, forwards, temperature)
        prices[period] = reprice(
            nodes, messages, costs, delivered, period, targets[period], prices[period], temperature
        )


@kernel
def sweep_shares(
    nodes: Nodes,
    marks: Marks,
    messages: Messages,
    costs: Floats,
    shares: Floats,
    prices: Floats,
    completions: Floats,
    forwards: bool,
    temperature: float,
    stride: float,
) -> None:
    for step in range(len(prices)):
        period = step if forwards else len(prices) - 1 - step
        carry(nodes, messages, period, forwards, temperature)
        solve_period(nodes, marks, messages, costs, shares, prices, completions, period, temperature, stride)
