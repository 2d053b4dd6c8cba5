"""`ceedkit methods`."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from ..display.blocks import Table
from .terminal import Terminal


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "methods",
        help="list the methods and their parameters",
        description="List the names that --method takes, and the parameters that --set takes.",
    )
    parser.set_defaults(run=run)


def run(arguments: Namespace, terminal: Terminal) -> int:
    from ..hybrid.registry import describe_methods

    methods = describe_methods()
    terminal.answer(methods, lambda: _tables(methods))
    return 0


def _tables(methods: list[dict[str, Any]]) -> Iterator[Table]:
    rows = [(method["name"], method["description"]) for method in methods]
    note = (
        "--method also takes scipy:NAME, pymoo:NAME, mealpy:NAME, cma, and FILE.py:Class for an Algorithm "
        "of your own. `ceedkit front` also takes nsga2, moead and gde3."
    )
    yield Table("", ("Method", "What it does"), rows, "<<", note=note)
    defaults = [
        (method["name"], " ".join(_setting(key, value) for key, value in method["parameters"].items()))
        for method in methods
        if method["parameters"]
    ]
    yield Table("", ("Method", "Parameters for --set, with their defaults"), defaults, "<<")


def _setting(key: str, value: Any) -> str:
    return f"{key}={str(value).lower() if value is None or isinstance(value, bool) else value}"
