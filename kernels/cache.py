"""Where a kernel's machine code is kept between runs.

numba's own cache misses a change to a kernel that is called from another file, and stale code could
give a false bound. It also trusts whatever it reads, and will not read where it cannot write. Ours is
named by a hash of all the source that a kernel may use, and each file carries a checksum.
"""

import hashlib
import inspect
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, serialize

from ..problem import tolerances

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def usable_sources(folder: Path) -> list[Path]:
    """The only files from which a kernel in `folder` may take functions and constants."""
    limits = Path(tolerances.__file__)
    constants = [limits, limits.parents[1] / "form" / "terms.py"]
    beside = [path for each in (folder, Path(__file__).parent) for path in sorted(each.glob("*.py"))]
    return [path for path in (*beside, *constants) if path.is_file()]


def _hash_sources(folder: Path) -> str:
    """Free of paths and dates, so that equal installs share their kernels."""
    versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
    digest = hashlib.sha256(repr(versions).encode())
    for source in usable_sources(folder):
        digest.update(source.name.encode() + hashlib.sha256(source.read_bytes()).digest())
    return digest.hexdigest()[:20]


_hash_at_import = cache(_hash_sources)


class KernelCache(caching.NullCache):
    """One file for each signature of a kernel. A file that cannot be read or written is only a miss."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._line = function.__code__.co_firstlineno
        self._sources = Path(inspect.getfile(function)).parent
        root = os.environ.get("CEEDKIT_CACHE_DIR") or platformdirs.user_cache_dir("ceedkit")
        self._folder = Path(root).absolute() / _hash_at_import(self._sources)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self._path(signature, context.codegen())
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum != _checksum(path, content):
            return None
        try:
            stored_signature, parts = pickle.loads(content)
        except (ImportError, AttributeError):  # an argument's class has moved
            return None
        return compiler.CompileResult._rebuild(context, *parts) if stored_signature == signature else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # it holds addresses of this process
            return
        path = self._path(signature, compiled.codegen)
        content = serialize.dumps((signature, compiled._reduce()))
        unfinished = path.with_name(f"{uuid.uuid4().hex}.tmp")
        with suppress(OSError):
            if _hash_sources(self._sources) != self._folder.name:  # edited while this process ran
                return
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                unfinished.write_bytes(_checksum(path, content) + content)
                unfinished.replace(path)
            finally:
                unfinished.unlink(missing_ok=True)

    def _path(self, signature: Any, codegen: Any) -> Path:
        # A named tuple's type prints without its fields, though their order is compiled in.
        fields = [getattr(argument, "fields", None) for argument in signature]
        key = (self._name, self._line, signature, fields, codegen.magic_tuple(), numba.config.BOUNDSCHECK)
        return self._folder / f"{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.kernel"


def _checksum(path: Path, content: bytes) -> bytes:
    """It covers the name, so that a sound file in another's place counts as damaged."""
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + content).digest()
