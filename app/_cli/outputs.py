"""--out, --report and --plot: checked before the work, and written after its answer is printed."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from .._plots import FIGURE_SUFFIXES, KINDS, NothingToDrawError, plot
from ..cases.destinations import check_destination
from ..cases.files import write_atomically
from ..cases.results import RESULT_SUFFIXES, save_result
from ..display.blocks import Block
from ..problem import CeedkitError
from ..problem.validation import choice
from .terminal import Terminal

# The arguments, of any command, that may name a file to read.
_INPUT_KEYS = ("case", "paper", "losses", "start", "reference_front", "audit", "ipopt")


@dataclass(frozen=True)
class Output:
    flag: str
    path: str
    suffixes: Sequence[str]
    write: Callable[[Any, str], object]


def add_output_flags(parser: ArgumentParser, subject: str) -> None:
    """`subject` is what the command returns: a key of the plots' KINDS."""
    kinds = KINDS[subject]
    parser.set_defaults(subject=subject)
    add = parser.add_argument_group("files to write").add_argument
    add("--out", action="append", metavar="FILE", help="the figures, as .json, .csv or .xlsx; may repeat")
    if subject in ("result", "audit"):
        add("--certificate", metavar="FILE.proof", help="a proof of the bound, for `ceedkit verify`")
    add("--report", action="append", metavar="FILE.html", help="one page with tables and pictures")
    add(
        "--plot",
        action="append",
        metavar="[KIND=]FILE" if len(kinds) > 1 else "FILE",
        help="a picture, as .pdf, .svg or .png; may repeat"
        + (f". KIND is {kinds[0]} (the default), or {', '.join(kinds[1:])}" if len(kinds) > 1 else ""),
    )


def plan_outputs(arguments: Namespace) -> list[Output]:
    outputs = [
        *(Output("--out", path, RESULT_SUFFIXES, save_result) for path in arguments.out or ()),
        *(Output("--report", path, (".html", ".htm"), _write_report) for path in arguments.report or ()),
        *(_picture(text, KINDS[arguments.subject]) for text in arguments.plot or ()),
    ]
    inputs, taken = list(_inputs(arguments)), set()
    if getattr(arguments, "certificate", None) is not None:
        check_destination("--certificate", arguments.certificate, (".proof",), inputs)
    for output in outputs:
        check_destination(output.flag, output.path, output.suffixes, inputs)
        if (target := os.path.realpath(output.path)) in taken:
            raise CeedkitError(f"{output.flag} {output.path}: is named twice; give each file its own name")
        taken.add(target)
    return outputs


def deliver(
    subject: Any,
    blocks: Callable[[Any], Iterable[Block]],
    outputs: list[Output],
    terminal: Terminal,
    certificate: str | None = None,
) -> None:
    """Print the answer, then write every file that can be written, even if one of them fails."""
    terminal.answer(subject.to_dict() if terminal.as_json else None, lambda: blocks(subject))
    failures = []
    if certificate is not None and subject.certificate is None:
        failures.append(f"--certificate {certificate}: was not written")
    for output in outputs:
        try:
            with terminal.progress(f"writing {output.path}"):
                output.write(subject, output.path)
        except NothingToDrawError as reason:
            terminal.warn(f"{output.path} was not written: {reason}")
        except CeedkitError as error:
            failures.append(f"{output.flag} {error}")
        else:
            terminal.note(f"Wrote {output.path}")
    if failures:
        raise CeedkitError("\n".join(failures))


def _inputs(arguments: Namespace) -> Iterator[str | None]:
    given = vars(arguments)
    yield from (given.get(key) for key in _INPUT_KEYS)
    yield demand if isinstance(demand := given.get("demand"), str) else None
    yield from ("/dev/stdin" if word == "-" else word for word in given.get("dispatch") or ())
    yield (given.get("method") or "").rpartition(":")[0]


def _picture(text: str, kinds: Sequence[str]) -> Output:
    kind, _, path = text.partition("=")
    if not (path and kind.isalpha()):  # the "=" belongs to the file's name
        kind, path = kinds[0], text
    return Output("--plot", path, FIGURE_SUFFIXES, partial(_write_picture, choice(kind, "--plot", kinds)))


def _write_picture(kind: str, subject: Any, path: str) -> None:
    plot(subject, kind, out=path)


def _write_report(subject: Any, path: str) -> None:
    from .._reports.writing import report_page

    write_atomically(path, report_page(subject))
