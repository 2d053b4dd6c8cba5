"""All that a command prints: its answer on standard output, everything else on standard error."""

import ctypes
import errno
import json
import logging
import os
import shutil
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import Any, TextIO

from ..display.blocks import Block
from ..problem import CeedkitWarning, ProgressCallback
from .layout import Layout
from .progress import ProgressLine

_STDOUT, _STDERR = 1, 2
_PIPE_WIDTH, _WIDEST = 120, 160


class Terminal:
    def __init__(self, out: TextIO, errors: TextIO, *, as_json: bool) -> None:
        self.as_json = as_json
        self.output_failed = False
        self._out, self._errors = out, errors
        self._answered = False
        self._warned: set[str] = set()
        self._progress: ProgressLine | None = None

    def answer(self, value: Any, blocks: Callable[[], Iterable[Block | str]]) -> None:
        """Print the command's one answer: `value` under --json, otherwise what `blocks` returns."""
        if self.as_json:
            self._print_json(value)
        else:
            layout = _layout(self._out)
            self._print("\n\n".join(filter(None, ("\n".join(layout.lines(block)) for block in blocks()))))

    def note(self, text: str, label: str = "", tone: str | None = None) -> None:
        layout = _layout(self._errors)
        line = layout.paint(label, "strong", tone) + "\n".join(layout.lines(text))
        with self._progress.hidden() if self._progress else ExitStack():
            _write(self._errors, line + "\n")

    def warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self.note(message, "warning: ", "doubt")

    def fail(self, message: str) -> None:
        self.note(message, "ceedkit: error: ", "bad")
        if self.as_json and not self._answered:
            self._print_json({"error": message})

    @contextmanager
    def progress(self, title: str) -> Iterator[ProgressCallback | None]:
        """A callback that keeps one line up to date on a terminal; None where there is no terminal."""
        if not _is_terminal(self._errors):
            yield None
            return
        with ProgressLine(title, self._errors, _layout(self._errors)) as line:
            self._progress = line
            try:
                yield line.update
            finally:
                self._progress = None

    def _print_json(self, value: Any) -> None:
        # Escaped to ASCII, which reads the same in every encoding.
        self._print(json.dumps(value, indent=1, allow_nan=False))

    def _print(self, text: str) -> None:
        self._answered = True
        error = _write(self._out, text + "\n")
        # A reader that leaves early, as `head` does, is no failure. Windows reports that as EINVAL.
        if error is not None and error.errno not in (errno.EPIPE, errno.EINVAL):
            self.output_failed = True
            self.fail(f"standard output cannot be written: {error.strerror}")


@contextmanager
def open_terminal(*, as_json: bool) -> Iterator[Terminal]:
    """A Terminal that, until it closes, also words the warnings and ceedkit's log messages."""
    with ExitStack() as stack:
        out = stack.enter_context(_reserved_stdout()) if as_json else sys.stdout
        terminal = Terminal(out, sys.stderr, as_json=as_json)
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("always", CeedkitWarning)
        warnings.showwarning = lambda message, *_, **__: terminal.warn(str(message))
        logger, handler = logging.getLogger("ceedkit"), _NoteHandler(terminal)
        logger.addHandler(handler)
        stack.callback(logger.removeHandler, handler)
        yield terminal
        _write(out)  # flushes argparse's help, whose reader may have left


class _NoteHandler(logging.Handler):
    def __init__(self, terminal: Terminal) -> None:
        super().__init__()
        self._terminal = terminal

    def emit(self, record: logging.LogRecord) -> None:
        self._terminal.note(record.getMessage())


@contextmanager
def _reserved_stdout() -> Iterator[TextIO]:
    """Standard output for us alone: what Python code, C code or a child process prints goes to stderr."""
    with ExitStack() as stack:
        out = sys.stdout
        if _descriptor(out) == _STDOUT:
            _write(out)
            out = os.fdopen(os.dup(_STDOUT), "w", encoding="ascii")
            stack.callback(out.close)
            stack.callback(os.dup2, out.fileno(), _STDOUT)
            stack.callback(_flush_buffers)
            if sys.stderr is None:
                _discard(_STDOUT)
            else:
                os.dup2(_STDERR, _STDOUT)
        stack.enter_context(redirect_stdout(sys.stderr))
        yield out


def _flush_buffers() -> None:
    _write(sys.stdout)
    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)


def _write(stream: TextIO | None, text: str = "") -> OSError | None:
    """Write and flush; after an error, which is returned, the stream discards what it is given."""
    if stream is None:  # it was closed before we started
        return None
    try:
        if text:
            stream.write(text)
        stream.flush()
    except OSError as error:
        # Python flushes once more as it exits, and would print a traceback.
        if (descriptor := _descriptor(stream)) is not None:
            _discard(descriptor)
        return error
    return None


def _discard(descriptor: int) -> None:
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, descriptor)
    os.close(nowhere)


def _descriptor(stream: Any) -> int | None:
    try:
        return int(stream.fileno())
    except (AttributeError, OSError, ValueError):
        return None


def _is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def _layout(stream: TextIO | None) -> Layout:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    if not _is_terminal(stream):
        return Layout(_PIPE_WIDTH, encoding=encoding)
    # The old Windows console prints colour codes instead of obeying them.
    coloured = not os.environ.get("NO_COLOR") and (os.name != "nt" or "WT_SESSION" in os.environ)
    return Layout(min(shutil.get_terminal_size().columns, _WIDEST), coloured, encoding)
