"""`ceedkit solve`."""

from argparse import Namespace
from typing import Any

from ..display.result import result_blocks
from .flags import CASE_KEYS, METHOD_KEYS, add_case_flags, add_method_flags, keywords
from .outputs import add_output_flags, deliver, plan_outputs
from .terminal import Terminal


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "solve",
        usage="%(prog)s CASE [flags]",
        help="find a checked dispatch, with a lower bound",
        description="Find a checked dispatch, with a lower bound. A time limit or Ctrl-C returns the best "
        "one so far. Exits 1 if there is no feasible dispatch.",
    )
    add_case_flags(parser)
    add_method_flags(parser)
    add_output_flags(parser, "result")
    parser.set_defaults(run=run)


def run(arguments: Namespace, terminal: Terminal) -> int:
    outputs = plan_outputs(arguments)
    with terminal.progress("solving") as progress:
        from ..hybrid import solve

        result = solve(
            arguments.case,
            progress=progress,
            **keywords(arguments, (*CASE_KEYS, *METHOD_KEYS, "certificate")),
        )
    deliver(result, result_blocks, outputs, terminal, arguments.certificate)
    return 0 if result.feasible else 1
