"""Refuse a file that cannot or should not be written, before the work that would fill it."""

import os
import tempfile
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from ..problem import CeedkitError, shown


def check_destination(
    flag: str, path: str, suffixes: Collection[str], inputs: Iterable[str | None] = ()
) -> None:
    """Raise unless `path` has one of the suffixes, can be written, and is none of the `inputs`."""
    if Path(path).suffix.lower() not in suffixes:
        raise CeedkitError(f"{flag} {shown(path)}: the name must end in {' or '.join(suffixes)}")
    if any(source and same_file(path, source) for source in inputs):
        raise CeedkitError(
            f"{flag} {path}: that would overwrite an input of this command; choose another name"
        )
    try:
        target = Path(os.path.realpath(path))
        if target.is_dir() or path.endswith(("/", os.sep)):
            raise CeedkitError(f"{flag} {path}: is a folder; name a file")
        if not target.parent.is_dir():
            raise CeedkitError(f"{flag} {path}: the folder {target.parent} does not exist; create it first")
        with suppress(FileNotFoundError):
            target.stat()  # unlike `exists` from Python 3.14 on, this raises for a name that is too long
            if not os.access(target, os.W_OK):
                raise CeedkitError(f"{flag} {path}: is read-only; choose another name")
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise CeedkitError(f"{flag} {path}: cannot be written: {error.strerror}") from None


def same_file(first: str, second: str) -> bool:
    try:
        return Path(first).samefile(second)
    except (OSError, ValueError):
        return False
