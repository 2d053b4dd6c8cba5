"""Load a user's own algorithm from a file, and report its faults as theirs rather than as our bugs."""

import hashlib
import inspect
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from types import ModuleType

from ..cases.files import naming, read_bytes
from ..heuristics import Algorithm
from ..heuristics.outside import is_outside
from ..problem import CeedkitError, InternalError, unknown_name

# An error that passed through these packages arose after the user's candidates had been accepted.
_OUR_DEPTHS = ("ceedkit.kernels.", "ceedkit.heuristics.repair.", "ceedkit.models.")


def names_a_file(method: object) -> bool:
    return isinstance(method, str) and (":" in method or method.endswith(".py")) and not is_outside(method)


def load_algorithm(reference: str) -> type[Algorithm]:
    """The class that "FILE.py:Class" names. The class may be left out if the file defines just one."""
    file, name = (reference, "") if reference.endswith(".py") else reference.rsplit(":", 1)
    with naming(file):
        source = read_bytes(file)
    module = _run_file(file, Path(file).resolve(), source)
    found = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, Algorithm) and value is not Algorithm
    }
    own = [key for key, value in found.items() if value.__module__ == module.__name__]
    if name in found or (not name and len(own) == 1):
        return found[name or own[0]]
    if name and name in vars(module):
        raise CeedkitError(
            f"{file}: {name} is not a subclass of ceedkit.Algorithm; derive it from that, "
            "or wrap a function in ceedkit.Optimiser"
        )
    if not own:
        raise CeedkitError(f"{file}: defines no subclass of ceedkit.Algorithm")
    if not name:
        raise CeedkitError(f"{file}: defines {', '.join(own)}; name one, as in {file}:{own[0]}")
    raise CeedkitError(f"{file}: {unknown_name('algorithm', name, own)}")


@lru_cache(maxsize=32)
def _run_file(shown_as: str, path: Path, source: bytes) -> ModuleType:
    """Run a file once for each version of its text. It can import the modules that lie beside it."""
    module = ModuleType("_ceedkit_user_" + hashlib.sha256(bytes(path) + source).hexdigest()[:16])
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses and type hints look a class's module up there
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[module.__name__]
        own_syntax = isinstance(error, SyntaxError) and error.filename == str(path)
        line = getattr(error, "lineno", None) if own_syntax else _deepest_place(error, {module.__name__})[1]
        raise CeedkitError(f"{shown_as}{f', line {line}' if line else ''}: {_told(error)}") from error
    return module


@contextmanager
def blaming(algorithm: type[Algorithm]) -> Iterator[None]:
    """Turn an error in a user's algorithm into a CeedkitError with their file and line."""
    modules = {base.__module__ for base in algorithm.__mro__ if not base.__module__.startswith("ceedkit.")}
    if modules == {"builtins"}:
        yield
        return
    try:
        yield
    except (Exception, SystemExit) as error:
        passed = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__))
        if isinstance(error, InternalError) or any(name.startswith(_OUR_DEPTHS) for name in passed):
            raise
        file, line = _deepest_place(error, modules)
        place = f"{file}, line {line}: " if file else _definition(algorithm)
        raise CeedkitError(f"{place}the algorithm {algorithm.__name__} failed: {_told(error)}") from error


def _deepest_place(error: BaseException, modules: set[str]) -> tuple[str | None, int | None]:
    """The file and line in some modules that the error passed last."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if frame.f_globals.get("__name__") in modules:
            return frame.f_code.co_filename, line
    return None, None


def _definition(algorithm: type[Algorithm]) -> str:
    """Where to look for a fault outside the user's own frames, such as bad candidates: at their `ask`."""
    code = getattr(algorithm.ask, "__code__", None)
    if code and not algorithm.ask.__module__.startswith("ceedkit."):
        return f"{code.co_filename}, line {code.co_firstlineno}: "
    with suppress(TypeError, OSError):
        return f"{inspect.getfile(algorithm)}: "
    return ""


def _told(error: BaseException) -> str:
    if isinstance(error, CeedkitError | NotImplementedError) and str(error):
        return str(error)
    detail = error.msg if isinstance(error, SyntaxError) else str(error)
    return f"{type(error).__name__}: {detail}" if detail else type(error).__name__
