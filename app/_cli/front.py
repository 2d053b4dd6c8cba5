"""`ceedkit front`."""

from argparse import Namespace
from typing import Any

from .flags import CASE_KEYS, METHOD_KEYS, add_case_flags, add_method_flags, keywords, real, whole
from .outputs import add_output_flags, deliver, plan_outputs
from .terminal import Terminal

_KEYS = ("points", "pollutant", "sweep", "reference_front", "reference_point", "audit")


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "front",
        usage="%(prog)s CASE [flags]",
        help="trace the trade-off between cost and emission",
        description="Trace the trade-off between fuel cost and one or two pollutants. The time limit is for "
        "the whole front, and --method also takes nsga2, moead, gde3 and a FrontAlgorithm. Exits 1 if "
        "there is no feasible dispatch, or an audited point is impossible.",
    )
    add = parser.add_argument_group("the front").add_argument
    add("--points", type=whole, metavar="N", help="how many points to seek (default: 21)")
    add(
        "--pollutant",
        action="append",
        metavar="NAME",
        help="the pollutant to trade; twice for three objectives",
    )
    add("--sweep", metavar="caps|weights", help="what to vary from point to point (default: caps)")
    add("--reference-front", metavar="FILE", help="a saved front, or a table of cost and emission, for IGD+")
    add(
        "--audit",
        metavar="FILE",
        help="published points, as for --reference-front, to hold against the bounds",
    )
    corner = add(
        "--reference-point",
        type=real,
        nargs=2,
        metavar="FIGURE",
        help="the corner from which the hypervolume is measured: a cost, and an emission for each pollutant",
    )
    parse = parser.parse_command

    def parse_with_corner(words: list[str]) -> Namespace:
        """The flag takes a third number if one follows. Any number of words would take in a CASE too."""
        from ..cases.numerals import is_number

        after = words[words.index("--reference-point") + 1 :] if "--reference-point" in words else []
        corner.nargs = 3 if len(after) > 2 and all(map(is_number, after[:3])) else 2
        return parse(words)

    parser.parse_command = parse_with_corner
    add_case_flags(parser)
    add_method_flags(parser)
    add_output_flags(parser, "front")
    parser.set_defaults(run=run)


def run(arguments: Namespace, terminal: Terminal) -> int:
    outputs = plan_outputs(arguments)
    with terminal.progress("tracing the front") as progress:
        from ..studies.fronts import front
        from ..studies.fronts.display import front_blocks

        traced = front(
            arguments.case, progress=progress, **keywords(arguments, CASE_KEYS + METHOD_KEYS + _KEYS)
        )
    deliver(traced, front_blocks, outputs, terminal)
    return 0 if traced.points and not any(claim.verdict == "impossible" for claim in traced.claims) else 1
