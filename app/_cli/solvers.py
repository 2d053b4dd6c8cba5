"""`ceedkit solvers`."""

from argparse import Namespace
from typing import Any

from ..display.blocks import Table, facts
from .flags import add_ipopt_flag
from .terminal import Terminal


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "solvers",
        help="show which solvers were found, and where",
        description="Show which solvers were found, where, and their versions.",
    )
    add_ipopt_flag(parser.add_argument)
    parser.set_defaults(run=run)


def run(arguments: Namespace, terminal: Terminal) -> int:
    from ..models.discovery import describe_solvers

    solvers = describe_solvers(arguments.ipopt)
    terminal.answer(solvers, lambda: map(_facts, solvers))
    return 0


def _facts(solver: dict[str, Any]) -> Table:
    pairs = [("Used by", solver["used_by"]), ("From", solver["source"]), ("Where", solver["location"])]
    return facts(f"{solver['name']} {solver['version'] or 'was not found'}", pairs)
