"""Perform tasks in processes on this machine."""

import queue
import threading
from collections.abc import Generator, Iterator
from itertools import islice

from .process import Worker
from .tasks import Record, Task

Finished = Generator[tuple[Task, Record] | None, None, None]
HEARTBEAT_SECONDS = 1.0


def perform_locally(tasks: Iterator[Task], jobs: int) -> Finished:
    """Each task with its record, as they end; and None now and then while none does.

    Tasks are drawn only as workers come free, so memory does not grow with their number.
    """
    waiting: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
    finished: queue.SimpleQueue[tuple[Task, Record] | Exception] = queue.SimpleQueue()

    def tend(worker: Worker) -> None:
        try:
            while (task := waiting.get()) is not None:
                finished.put((task, worker.perform(task)))
        except Exception as error:
            finished.put(error)

    def feed(count: int) -> int:
        batch = list(islice(tasks, count))
        for task in batch:
            waiting.put(task)
        return len(batch)

    open_tasks = feed(2 * jobs)  # no worker waits while its last record is saved
    workers = [Worker() for _ in range(min(jobs, open_tasks))]
    try:
        for worker in workers:
            threading.Thread(target=tend, args=(worker,), daemon=True).start()
        while open_tasks:
            try:
                outcome = finished.get(timeout=HEARTBEAT_SECONDS)
            except queue.Empty:
                yield None
                continue
            if isinstance(outcome, Exception):
                raise outcome
            open_tasks += feed(1) - 1
            yield outcome
    finally:
        for worker in workers:
            worker.close()
        for _ in workers:
            waiting.put(None)
