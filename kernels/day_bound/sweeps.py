"""Passes over all periods, forwards or backwards."""

from ...problem import Floats
from ..compiler import kernel
from .knapsacks import solve_period
from .paths import carry, reprice
from .rows import price_rows
from .tables import Marks, Messages, Nodes, Rows, Sums


@kernel
def sweep_paths(nodes: Nodes, messages: Messages, periods: int, forwards: bool, temperature: float) -> None:
    for step in range(periods):
        carry(nodes, messages, step if forwards else periods - 1 - step, forwards, temperature)


@kernel
def sweep_prices(
    nodes: Nodes,
    messages: Messages,
    costs: Floats,
    balance: Sums,
    prices: Floats,
    rows: Rows,
    row_prices: Floats,
    forwards: bool,
    temperature: float,
) -> None:
    for step in range(len(prices)):
        period = step if forwards else len(prices) - 1 - step
        carry(nodes, messages, period, forwards, temperature)
        prices[period] = reprice(
            nodes,
            messages,
            costs,
            balance.amounts,
            period,
            balance.target[period],
            prices[period],
            temperature,
        )
        prices[period] += price_rows(nodes, rows, messages, costs, balance, row_prices, period, temperature)


@kernel
def sweep_shares(
    nodes: Nodes,
    marks: Marks,
    messages: Messages,
    shares: Floats,
    prices: Floats,
    completions: Floats,
    costs: Floats,
    sums: Sums,
    at_marks: Floats,
    rows: Rows,
    row_prices: Floats,
    forwards: bool,
    temperature: float,
    stride: float,
) -> None:
    """Move the shares of one kind of knapsack; with the balance's, also the prices of the rows by period.

    `at_marks` is the amount at each mark.
    """
    units = rows.weights.shape[1]
    for step in range(len(prices)):
        period = step if forwards else len(prices) - 1 - step
        carry(nodes, messages, period, forwards, temperature)
        shift = price_rows(nodes, rows, messages, costs, sums, row_prices, period, temperature)
        if shift != 0.0:
            prices[period] += shift
            for mark in range(marks.first[period * units], marks.first[(period + 1) * units]):
                shares[mark] += shift * at_marks[mark]
        solve_period(nodes, marks, messages, shares, prices, completions, period, temperature, stride)
