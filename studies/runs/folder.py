"""Claim a study's folder, so that only one command writes to it."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ...problem import CeedkitError
from .store import STORE_NAME

_LOCK_NAME = ".lock"


@contextmanager
def claimed(folder: Path, outputs: Collection[str] = ()) -> Iterator[None]:
    """Make the folder and lock it. The system frees the lock when this process ends, however it ends.

    `outputs` names the files that the caller will write there.
    """
    from filelock import FileLock, Timeout

    with ExitStack() as stack:
        try:
            _refuse_foreign_files(folder, outputs)
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(folder / _LOCK_NAME, timeout=0))
        except Timeout:
            raise CeedkitError(
                f"{folder}: is in use by another study; wait for that one to end, or give another --out"
            ) from None
        except (OSError, ValueError) as error:
            reason = (
                "it is a file" if isinstance(error, FileExistsError) else getattr(error, "strerror", error)
            )
            raise CeedkitError(f"{folder}: cannot hold a study: {reason}; give another --out") from None
        yield


def _refuse_foreign_files(folder: Path, outputs: Collection[str]) -> None:
    present = [name for name in outputs if (folder / name).exists()]
    if present and not (folder / STORE_NAME).exists():
        raise CeedkitError(
            f"{folder}: holds {present[0]} but no {STORE_NAME}, so a study would overwrite a file "
            "that may be yours; move it, or give another --out"
        )
