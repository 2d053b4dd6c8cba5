"""The main loop of a worker process: tasks come on standard input, and signals and records go back."""

import ctypes
import os
import pickle
import platform
import queue
import signal
import sys
import threading
from collections.abc import Callable
from typing import IO, Any

from ...models.discovery import find_ipopt
from ...problem import CeedkitError
from ...problem.clock import pause_listeners
from .tasks import RESUME_HINT, Record, Task, carry_out, prepare, record_of_error

# The parent counts a run's time from COUNTING to PAUSED, which leaves out imports and compilation.
READY, COUNTING, PAUSED = "ready", "counting", "paused"
# A client that was killed cannot dismiss its processes on a cluster.
_IDLE_SECONDS = 300
_PR_SET_PDEATHSIG = 1


def serve() -> None:
    _die_with_parent()
    requests, replies = _private_streams()
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(requests, tasks), daemon=True).start()

    def send(message: Any) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    send(READY)
    while True:
        try:
            task = tasks.get(timeout=_IDLE_SECONDS)
        except queue.Empty:
            os._exit(0)
        send(_perform(task, send))


def _perform(task: Task, send: Callable[[Any], None]) -> Record | CeedkitError:
    def on_pause(paused: bool) -> None:
        send(PAUSED if paused else COUNTING)

    try:
        if task.options.ipopt is not None:
            find_ipopt(task.options.ipopt)
    except CeedkitError as error:  # no fault of the run, so it is not recorded as one
        return CeedkitError(f"on {platform.node()}, {error}. {RESUME_HINT}")
    try:
        problem, options = prepare(task)
        if task.timeout is not None:
            pause_listeners.append(on_pause)
            send(COUNTING)
        return carry_out(task, problem, options)
    except BaseException as error:  # a user's code may also call sys.exit
        return record_of_error(error)
    finally:
        pause_listeners.clear()


def _private_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes out of reach of a user's `print` and `input`, and of solvers' logs."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, replies


def _receive(requests: IO[bytes], tasks: "queue.SimpleQueue[Task]") -> None:
    """The pipe closes when the parent ends, however it ends, and then so does this process."""
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        os._exit(0)


def _die_with_parent() -> None:
    """`_receive` cannot run while compiled code holds the interpreter, so on Linux the kernel helps."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
