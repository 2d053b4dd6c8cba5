"""The SQLite file that keeps a study's plan and every run. It holds data only, never code.

Runs are filed under a digest of all that defines them. So runs of other settings are never read by
mistake and never deleted, and going back to those settings finds them again.
"""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...problem import CeedkitError, Floats, Stage
from ...problem.validation import check_format_version, plain
from .plan import Plan
from .tasks import FAILED, RESUME_HINT, Record

STORE_NAME = "study.sqlite"
STORE_FORMAT_VERSION = 2
BOUND_RUN = 0  # a problem's bound is filed as this run, under the problem's key
_APPLICATION_ID = int.from_bytes(b"ceed")

_SCHEMA = f"""
BEGIN;
CREATE TABLE plan (json TEXT NOT NULL);
CREATE TABLE runs (
    key TEXT NOT NULL,
    run INTEGER NOT NULL,
    seconds_allowed REAL,  -- run_timeout, or bound_time_limit
    status TEXT NOT NULL,
    message TEXT NOT NULL,
    stopped_by TEXT NOT NULL,
    seconds REAL,
    evaluations INTEGER,
    objective REAL,
    lower_bound REAL,
    fuel_cost REAL,
    loss REAL,
    emissions TEXT NOT NULL,  -- JSON, as are the next two
    versions TEXT NOT NULL,
    stages TEXT NOT NULL,
    history BLOB NOT NULL,  -- little-endian doubles: evaluations, objective, evaluations, ...
    dispatch BLOB,  -- little-endian doubles, period after period
    pace BLOB,  -- little-endian doubles: evaluations, iterations, seconds, evaluations, ...
    extras TEXT,  -- JSON
    PRIMARY KEY (key, run)
);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {STORE_FORMAT_VERSION};
COMMIT;
"""
_FROM_FORMAT_1 = """
BEGIN;
ALTER TABLE runs ADD COLUMN pace BLOB;
ALTER TABLE runs ADD COLUMN extras TEXT;
PRAGMA user_version = 2;
COMMIT;
"""
_PLAIN_COLUMNS = (
    *("status", "message", "stopped_by", "seconds", "evaluations"),
    *("objective", "lower_bound", "fuel_cost", "loss"),
)


class Retry(NamedTuple):
    """Which failed runs are to be made again: all, or those that timed out sooner than `timeout` allows."""

    timeout: float | None
    all_failed: bool = False


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        connection.row_factory = sqlite3.Row

    def save_plan(self, plan: Plan) -> None:
        with self._connection:
            self._connection.execute("DELETE FROM plan")
            self._connection.execute(
                "INSERT INTO plan VALUES (?)", [json.dumps(plan.to_dict(), default=repr)]
            )

    def plan(self) -> Plan | None:
        row = self._connection.execute("SELECT json FROM plan").fetchone()
        try:
            return row and Plan.from_dict(json.loads(row["json"]))
        except (LookupError, TypeError, ValueError, CeedkitError) as error:
            raise sqlite3.DatabaseError(f"its plan cannot be read: {error}") from None

    def save(self, key: str, run: int, record: Record, seconds_allowed: float | None) -> None:
        values = [
            *(key, run, seconds_allowed),
            *(getattr(record, name) for name in _PLAIN_COLUMNS),
            *(json.dumps(plain(value)) for value in (record.emissions, record.versions, record.stages)),
            _bytes(record.history),
            None if record.dispatch is None else _bytes(record.dispatch),
            *(_bytes(record.pace), json.dumps(record.extras)),
        ]
        with self._connection:
            marks = ", ".join("?" * len(values))
            self._connection.execute(f"INSERT OR REPLACE INTO runs VALUES ({marks})", values)

    def record(self, key: str, run: int) -> Record | None:
        """One record. Its dispatch is flat: the store does not know the case's shape."""
        row = self._connection.execute("SELECT * FROM runs WHERE key = ? AND run = ?", (key, run)).fetchone()
        return row and _record(row)

    def records(self, key: str, runs: int, retry: Retry) -> Iterator[tuple[int, Record]]:
        """Those of a series' first `runs` runs that need no more work, by number."""
        rows = self._settled("*", key, 1, runs, retry)
        return ((row["run"], _record(row)) for row in rows)

    def seconds_allowed(self, key: str, run: int) -> float | None:
        query = "SELECT max(seconds_allowed) FROM runs WHERE key = ? AND run = ?"
        return self._connection.execute(query, (key, run)).fetchone()[0]

    def count_settled(self, key: str, first: int, last: int, retry: Retry) -> int:
        """How many of these runs need no more work."""
        return self._settled("count(*)", key, first, last, retry).fetchone()[0]

    def count_unused(self, plan: Plan) -> int:
        """How many stored runs belong to other settings than the plan's."""
        used = {series.key for series in plan.series}
        counts = self._connection.execute("SELECT key, count(*) FROM runs WHERE run > 0 GROUP BY key")
        return sum(count for key, count in counts if key not in used)

    def _settled(self, columns: str, key: str, first: int, last: int, retry: Retry) -> sqlite3.Cursor:
        query = f"""
            SELECT {columns} FROM runs WHERE key = :key AND run BETWEEN :first AND :last
                AND NOT (status = :failed AND :all_failed)
                AND NOT (stopped_by = 'run_timeout' AND (:timeout IS NULL OR :timeout > seconds_allowed))
            ORDER BY run"""
        values = {"key": key, "first": first, "last": last, "failed": FAILED}
        return self._connection.execute(query, values | retry._asdict())


@contextmanager
def writing(folder: Path) -> Iterator[Store]:
    """The store of a folder whose lock the caller holds; it is made if there is none."""
    path = folder / STORE_NAME
    with _explaining(path, f". {RESUME_HINT}"), closing(sqlite3.connect(path)) as connection:
        is_new = not _has_tables(connection, path)
        # A commit then survives SIGKILL without waiting for the disk, and readers block nothing.
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = NORMAL")
        if is_new:
            connection.executescript(_SCHEMA)
        elif connection.execute("PRAGMA user_version").fetchone()[0] == 1:
            connection.executescript(_FROM_FORMAT_1)
        try:
            yield Store(connection)
        finally:
            with suppress(sqlite3.Error):  # back to one file, which opens in a read-only folder too
                connection.execute("PRAGMA busy_timeout = 0")
                connection.execute("PRAGMA journal_mode = DELETE")


@contextmanager
def reading(folder: Path | None) -> Iterator[Store]:
    """A folder's store, which may be in use; or an empty one if there is none."""
    path = folder and folder / STORE_NAME
    if path is not None:
        with _explaining(path):
            if path.exists():
                with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as connection:
                    if _has_tables(connection, path):
                        yield Store(connection)
                        return
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.executescript(_SCHEMA)
        yield Store(connection)


def _has_tables(connection: sqlite3.Connection, path: Path) -> bool:
    """Whether the file is a store of ours, or still empty. Anything else is refused."""
    if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        return False
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise CeedkitError(f"{path}: is not a study's store; choose another folder")
    try:
        check_format_version(connection.execute("PRAGMA user_version").fetchone()[0], STORE_FORMAT_VERSION)
    except CeedkitError as error:
        raise CeedkitError(f"{path}: {error}") from None
    return True


@contextmanager
def _explaining(path: Path, hint: str = "") -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise CeedkitError(
            f"{path}: cannot be used ({error}); check that its disk is writable and has free space{hint}"
        ) from None
    except sqlite3.DatabaseError as error:
        raise CeedkitError(
            f"{path}: is damaged, or is not a study's store ({error}); restore it or choose another folder"
        ) from None


def _bytes(values: Any) -> bytes:
    return np.asarray(values, dtype="<f8").tobytes()


def _floats(stored: bytes) -> Floats:
    return np.frombuffer(stored, dtype="<f8").astype(float)


def _record(stored: sqlite3.Row) -> Record:
    row = dict(stored)  # format 1 lacks the last two columns
    try:
        return Record(
            **{name: row[name] for name in _PLAIN_COLUMNS},
            emissions=json.loads(row["emissions"]),
            versions=json.loads(row["versions"]),
            stages=tuple(Stage(**stage) for stage in json.loads(row["stages"])),
            history=_floats(row["history"]).reshape(-1, 2),
            dispatch=None if row["dispatch"] is None else _floats(row["dispatch"]),
            pace=_floats(row.get("pace") or b"").reshape(-1, 3),
            extras=dict(json.loads(row.get("extras") or "{}")),
        )
    except (TypeError, ValueError) as error:
        raise sqlite3.DatabaseError(f"run {row['run']} cannot be read: {error}") from None
