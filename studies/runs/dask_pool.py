"""Perform tasks on a Dask cluster. Each thread of a Dask worker tends one worker process of ours."""

import logging
import math
import queue
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from ...problem import CeedkitError, shown
from .local_pool import HEARTBEAT_SECONDS, Finished
from .process import Worker
from .tasks import RESUME_HINT, Record, Task

_CONNECT_SECONDS = 10
_TASKS_PER_THREAD = 4

# On a Dask worker: our workers, by the study that they serve and the thread that tends them.
_workers: dict[tuple[str, int], Worker] = {}


def perform_on_cluster(tasks: Iterator[Task], address: str) -> Finished:
    """As `perform_locally`. Dask gives the tasks of a lost worker to another, a few times over.

    It then gives up on all that those workers held. So each such task is tried once more, alone.
    """
    study = uuid.uuid4().hex
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    submitted: dict[Any, Task] = {}
    suspects: list[Task] = []
    with _without_tracebacks(), _connect(address) as client:
        from distributed import KilledWorker

        def submit(task: Task) -> Any:
            future = client.submit(_perform, study, task, key=f"ceedkit-{uuid.uuid4().hex}")
            submitted[future] = task
            future.add_done_callback(finished.put)
            return future

        try:
            room, on_trial = _Room(client), None
            while True:
                if suspects and not submitted:
                    on_trial = submit(suspects.pop())
                elif not suspects and on_trial not in submitted:
                    for task in islice(tasks, max(room.size() - len(submitted), 0)):
                        submit(task)
                if not submitted:
                    return
                try:
                    future = finished.get(timeout=HEARTBEAT_SECONDS)
                except queue.Empty:
                    room.size()  # it says so if no worker is left
                    yield None
                    continue
                task = submitted.pop(future)
                if not isinstance(future.exception(), KilledWorker):
                    yield task, future.result()
                elif future is on_trial:
                    yield (
                        task,
                        Record.failure("crash", "The run ended every Dask worker that it was given to"),
                    )
                else:
                    suspects.append(task)
        except CeedkitError:
            raise
        except Exception as error:  # a run's own errors come back as records, so this is the cluster's
            raise CeedkitError(
                f"--scheduler {address}: the cluster failed ({type(error).__name__}: {error}); "
                f"check that it is up, and that all its machines have this version of ceedkit. {RESUME_HINT}"
            ) from None
        finally:
            if client.status == "running":
                with suppress(Exception):
                    client.cancel(list(submitted))
                    client.run(_dismiss, study, on_error="ignore")


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask's client logs one when its scheduler is lost, which we say in a line."""

    def is_plain(entry: logging.LogRecord) -> bool:
        return not entry.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise CeedkitError("--scheduler needs Dask: pip install distributed") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise CeedkitError(
            f"--scheduler: no Dask scheduler answers at {shown(address)} ({error}); start one with "
            "`dask scheduler` and give the address that it prints, such as tcp://127.0.0.1:8786"
        ) from None


class _Room:
    """How many tasks to keep on the cluster. Workers may come and go."""

    def __init__(self, client: Any) -> None:
        self._client, self._threads, self._counted = client, 1, -math.inf

    def size(self) -> int:
        if time.monotonic() - self._counted > 5 * HEARTBEAT_SECONDS:
            had, self._threads = self._threads, sum(self._client.nthreads().values())
            self._counted = time.monotonic()
            if had and not self._threads:
                logging.getLogger("ceedkit").warning(
                    "The scheduler has no workers; waiting for `dask worker %s`",
                    self._client.scheduler.address,
                )
        return _TASKS_PER_THREAD * max(self._threads, 1)


def _perform(study: str, task: Task) -> Record:
    return _workers.setdefault((study, threading.get_ident()), Worker()).perform(task)


def _dismiss(study: str) -> None:
    for key in list(_workers):
        if key[0] == study:
            _workers.pop(key).close()
