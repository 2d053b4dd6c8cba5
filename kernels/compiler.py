"""The one decorator for all kernels, and where their machine code is cached.

numba's own cache misses a change to a kernel that is called from another file, and stale code
could give a false bound. So each cache folder is named by a hash of all the source that its kernels
may use: their own folder, `kernels/` and `problem/tolerances.py`. A kernel must not take functions
or constants from anywhere else.
"""

import hashlib
import inspect
import logging
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from ..problem import tolerances, uncounted

with uncounted():
    import numba
    import numpy.ma  # noqa: F401 - numba would import it during the first call of a kernel
    import platformdirs
    from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, without fast-math, and cache it where that is possible."""
    return _compiled(function)


def inlined_kernel(function: Function) -> Function:
    """A small kernel that is pasted into its callers, which spares the cost of passing arrays."""
    return _compiled(function, inline="always")


def vectorised_kernel(function: Function) -> Function:
    """A kernel whose sums and minima may be reordered, so that they vectorise. It must meet no NaN."""
    return _compiled(function, fastmath={"reassoc", "contract", "nnan", "nsz"})


def _compiled(function: Function, **options: Any) -> Function:
    # A callee would otherwise inherit its caller's fast-math. No kernel is passed as a value, and
    # the wrapper for that takes an eighth of the time to compile.
    options = {"fastmath": False, "no_cfunc_wrapper": True, **options}
    with uncounted():
        folder = _cache_folder(Path(inspect.getfile(function)).parent)
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
        try:
            dispatcher = numba.njit(cache=folder is not None, error_model="numpy", **options)(function)
        finally:
            numba.config.CACHE_DIR = users_folder
    if hasattr(dispatcher, "compile"):  # it is the bare function under NUMBA_DISABLE_JIT
        dispatcher.compile = uncounted()(dispatcher.compile)
    return cast(Function, dispatcher)


@cache
def _cache_folder(source_folder: Path) -> Path | None:
    sources = {*source_folder.glob("*.py"), *Path(__file__).parent.glob("*.py"), Path(tolerances.__file__)}
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(sources):
        digest.update(source.read_bytes())
    root = os.environ.get("CEEDKIT_CACHE_DIR") or platformdirs.user_cache_dir("ceedkit")
    folder = Path(root) / digest.hexdigest()[:20]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class _CompilationNotice(event.Listener):
    """Tells the user, once, what the wait is for. Loading from the cache raises no such event."""

    told = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not self.told and module.startswith("ceedkit."):
            self.told = True
            logging.getLogger("ceedkit").warning(
                "Compiling ceedkit's kernels for this machine. It can take a minute and is not counted "
                "in the time limit; later runs load them from the cache."
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
