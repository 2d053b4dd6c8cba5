"""One line on a terminal that says how long work is going."""

import os
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Self, TextIO

from rich.cells import cell_len, set_cell_size

from ..display.blocks import amount, percent
from ..problem import Progress, relative_gap
from .layout import Layout

_QUIET_SECONDS, _REDRAW_SECONDS = 0.5, 0.2
_BAR_WIDTH = 16


def describe_progress(state: Progress, seconds: float) -> str:
    parts = [f"{seconds:3.0f} s"]
    if state.done is not None:
        done = min(max(state.done, 0.0), 1.0)
        parts.append(f"[{'#' * int(done * _BAR_WIDTH):.<{_BAR_WIDTH}}] {done:4.0%}")
    parts.append(state.stage)
    if state.objective is not None:
        parts.append(f"best {amount(state.objective)}")
    if state.objective is not None and state.lower_bound is not None:
        parts.append(f"gap {percent(relative_gap(state.objective, state.lower_bound))}")
    if state.lower_bound is not None:
        parts.append(f"bound {amount(state.lower_bound)}")
    return "  ".join(parts)


class ProgressLine:
    """Redraws from a thread, so that reporting costs the work nothing; leaves no trace when it ends."""

    def __init__(self, title: str, stream: TextIO, layout: Layout) -> None:
        self._state, self._stream, self._layout = Progress(title), stream, layout
        self._drawn = 0
        self._lock, self._finished = threading.RLock(), threading.Event()
        self._thread = threading.Thread(target=self._keep_drawing, daemon=True)

    def __enter__(self) -> Self:
        # Solvers capture standard error while they run; a copy of its descriptor still reaches the screen.
        self._descriptor = os.dup(self._stream.fileno())
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        self._thread.join()
        self._draw("")
        os.close(self._descriptor)

    def update(self, state: Progress) -> None:
        self._state = state

    @contextmanager
    def hidden(self) -> Iterator[None]:
        """Clear the line while something else is printed."""
        with self._lock:
            self._draw("")
            yield

    def _keep_drawing(self) -> None:
        start, pause = time.monotonic(), _QUIET_SECONDS
        while not self._finished.wait(pause):
            self._draw(describe_progress(self._state, time.monotonic() - start))
            pause = _REDRAW_SECONDS

    def _draw(self, text: str) -> None:
        text = self._layout.safe(text)
        with self._lock, suppress(OSError):
            if text or self._drawn:
                # The margin covers a "^C" that the terminal echoed.
                width = min(max(cell_len(text), self._drawn, 2), shutil.get_terminal_size().columns - 1)
                os.write(self._descriptor, f"\r{set_cell_size(text, width)}\r".encode(self._layout.encoding))
                self._drawn = cell_len(text)
