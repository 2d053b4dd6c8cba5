"""The time limit, Ctrl-C and progress reports of one piece of work."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

DEFAULT_TIME_LIMIT = 60.0


@dataclass(frozen=True)
class Progress:
    """What long work reports. `done` is the finished share, from 0 to 1, where that is known."""

    stage: str
    objective: float | None = None
    lower_bound: float | None = None
    done: float | None = None


ProgressCallback = Callable[[Progress], None]


class _ThreadState(threading.local):
    uncounted_seconds = 0.0
    pausing = False
    catching = False
    interrupted = False


_state = _ThreadState()
# Each is called with True when the clocks stop and False when they go on, for a watchdog in another process.
pause_listeners: list[Callable[[bool], None]] = []


@contextmanager
def uncounted() -> Iterator[None]:
    """Stop every clock of this thread: imports and compilation are not part of a solve."""
    if _state.pausing:
        yield
        return
    _state.pausing, start = True, time.perf_counter()
    try:
        for listener in pause_listeners:
            listener(True)
        yield
    finally:
        _state.pausing = False
        _state.uncounted_seconds += time.perf_counter() - start
        for listener in pause_listeners:
            listener(False)


@contextmanager
def catching_interrupts() -> Iterator[None]:
    """Let a first Ctrl-C expire every clock, so that work returns its best; a second one raises."""
    if _state.catching:
        yield
        return

    def on_interrupt(*_: object) -> None:
        if _state.interrupted:
            raise KeyboardInterrupt
        _state.interrupted = True

    in_main_thread = threading.current_thread() is threading.main_thread()
    ours = in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, on_interrupt)
    _state.catching, _state.interrupted = True, False
    try:
        yield
    finally:
        _state.catching = _state.interrupted = False
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


class Abandoned(KeyboardInterrupt):
    """A first Ctrl-C ended work that has no best to return. A caller that holds one may catch this."""


def abandon_if_interrupted() -> None:
    if _state.interrupted:
        raise Abandoned


def _now() -> float:
    return time.perf_counter() - _state.uncounted_seconds


class Clock:
    """Counts seconds from its creation against an optional limit."""

    def __init__(self, limit: float | None = None, progress: ProgressCallback | None = None) -> None:
        self.limit = math.inf if limit is None else limit
        self._progress = progress
        self._start = _now()

    @property
    def elapsed(self) -> float:
        return _now() - self._start

    @property
    def remaining(self) -> float:
        """Seconds left: infinite without a limit, 0 after Ctrl-C."""
        return 0.0 if _state.interrupted else max(self.limit - self.elapsed, 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    @property
    def interrupted(self) -> bool:
        return _state.interrupted

    @property
    def stop_reason(self) -> str:
        """A result's `stopped_by`, for work that this clock ended."""
        return "interrupt" if _state.interrupted else "time_limit"

    def interrupt(self) -> None:
        """Pass on a Ctrl-C that a solver caught itself."""
        _state.interrupted = _state.catching

    def share(self, fraction: float = 1.0, *, at_most: float = math.inf) -> "Clock":
        """A new clock for one stage, with a fraction of the time left."""
        return Clock(min(fraction * self.remaining, at_most), self._progress)

    def report(
        self,
        stage: str,
        objective: float | None = None,
        lower_bound: float | None = None,
        done: float | None = None,
    ) -> None:
        if self._progress is not None:
            self._progress(Progress(stage, objective, lower_bound, done))
