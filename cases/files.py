"""Reading and writing files safely: clear errors on the way in, all or nothing on the way out."""

import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..problem import CeedkitError

PathLike = str | os.PathLike[str]


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a file's name in front of any input error raised inside."""
    try:
        yield
    except CeedkitError as error:
        raise type(error)(f"{source}: {error}") from None


def read_bytes(path: PathLike) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise CeedkitError(f"cannot be read: {error.strerror}") from None


def read_text(path: PathLike) -> str:
    return read_bytes(path).decode("utf-8-sig")


def read_json(path: PathLike) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise CeedkitError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".ceedkit-{secrets.token_hex(6)}.tmp")
    try:
        try:
            with draft.open("xb") as stream:
                stream.write(content.encode() if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise CeedkitError(f"{path}: cannot be written: {error.strerror}") from None


def json_text(value: Any) -> str:
    return json.dumps(value, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
