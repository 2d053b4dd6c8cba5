"""`ceedkit verify`."""

from argparse import Namespace
from typing import Any

from ..problem import CeedkitError
from .terminal import Terminal


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "verify",
        usage="%(prog)s FILE.proof [--case CASE]",
        help="verify a certificate, with none of the solvers' code",
        description="Verify a certificate that --certificate wrote. Exits 0 if its dispatch is feasible and "
        "its bound holds, 1 if not, and 2 if it cannot be read.",
    )
    parser.add_argument("proof", metavar="FILE.proof")
    parser.add_argument("--case", help="also require that the numbers are this case's")
    parser.set_defaults(run=run)


def run(arguments: Namespace, terminal: Terminal) -> int:
    from ..cases import load_case
    from ..verifier.verify import Unreadable, verify

    case = None if arguments.case is None else load_case(arguments.case).to_dict()
    try:
        with terminal.progress("verifying"):
            verdict = verify(arguments.proof, case)
    except Unreadable as error:
        raise CeedkitError(str(error)) from None
    terminal.answer(verdict, lambda: [verdict["message"]])
    return 0 if verdict["verified"] else 1
