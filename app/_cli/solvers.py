"""`ceedkit solvers`."""

from argparse import Namespace
from typing import Any

from ..problem.display import ABSENT, Table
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
    terminal.answer(solvers, lambda: [_table(solvers)])
    return 0


def _table(solvers: list[dict[str, Any]]) -> Table:
    rows = [
        (
            each["name"],
            each["version"] or "not found",
            each["used_by"],
            each["source"],
            each["location"] or ABSENT,
        )
        for each in solvers
    ]
    return Table("", ("Solver", "Version", "Used by", "From", "Where"), rows, "<<<<<")
