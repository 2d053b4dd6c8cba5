"""What a user's algorithm is made of: a fingerprint that follows its code, and the user's modules in it."""

import dis
import hashlib
import inspect
import pickle
import sys
import sysconfig
from functools import cache, cached_property, reduce
from importlib.machinery import PathFinder
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any, cast

# Set by Python or by pickling, and not by the user.
_BOOKKEEPING = {
    *("__builtins__", "__cached__", "__dict__", "__doc__", "__file__", "__firstlineno__", "__loader__"),
    *("__module__", "__name__", "__package__", "__path__", "__slotnames__", "__spec__"),
    *("__warningregistry__", "__weakref__", "_abc_impl"),
}
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))


def fingerprint(algorithm: type) -> str:
    """Changes with the class's code, and with the user's own code and data that it refers to.

    A pickle would not do, as it differs from one process to the next; nor would source text, which
    a class in a notebook lacks, and which may have been edited since it was imported.
    """
    return _Survey(algorithm).hash.hexdigest()[:32]


def own_modules(algorithm: type) -> set[ModuleType]:
    """The modules that the class needs and that a worker cannot be expected to have."""
    return _Survey(algorithm).own_modules


class _Survey:
    """Walks all that a class refers to. Installed libraries are only named."""

    def __init__(self, algorithm: type) -> None:
        self.hash = hashlib.sha256()
        self.own_modules: set[ModuleType] = set()
        self._package = algorithm.__module__.partition(".")[0]
        self._seen: dict[int, Any] = {}  # holds the objects too, or their ids would be reused
        waiting: list[Any] = [algorithm]
        while waiting:
            waiting += self._parts(waiting.pop())

    def _note(self, *words: object) -> None:
        self.hash.update(repr(words).encode())

    def _parts(self, value: Any) -> list[Any]:
        """Hash what is the value's own, and return what it is made of."""
        if value is None or type(value) in (bool, int, float, complex, str):
            self._note(hex(value) if type(value) is int else value, type(value).__name__)
            return []
        if type(value) in (bytes, bytearray):
            self._note(hashlib.sha256(value).digest())
            return []
        if type(value) is tuple:
            self._note("tuple", len(value))
            return list(value)
        if type(value) in (set, frozenset):
            return [tuple(sorted(value, key=_order_in_set))]
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_varnames, value.co_consts, *_imported(value)]
        self._note(type(value).__name__, getattr(value, "__name__", "") if _is_named(value) else "")
        if id(value) in self._seen:
            return []
        self._seen[id(value)] = value
        return self._parts_of_definition(value) if _is_named(value) else _parts_of_object(value)

    def _parts_of_definition(self, value: Any) -> list[Any]:
        module = value if isinstance(value, ModuleType) else sys.modules.get(value.__module__ or "")
        if module is not None and self._is_installed(module):
            if module is value or _looked_up(module, value.__qualname__) is value:
                return [module.__name__]
        elif module is not None and module.__name__ != "__main__" and module.__name__ in sys.modules:
            self.own_modules.add(sys.modules[module.__name__])  # `module` may predate a reload
        if isinstance(value, FunctionType):
            carried = (value.__defaults__, value.__kwdefaults__, value.__closure__)
            return [value.__code__, carried, self._globals_of(value)]
        members = sorted((name, each) for name, each in vars(value).items() if name not in _BOOKKEEPING)
        return [getattr(value, "__bases__", ()), tuple(members)]

    def _globals_of(self, function: FunctionType) -> tuple[Any, ...]:
        """Those that it names; none for a library's wrapper around a user's function."""
        known = function.__globals__
        home = sys.modules.get(known.get("__name__", ""))
        if home is not None and self._is_installed(home):
            return ()
        return tuple(known[name] for name in sorted(_names(function.__code__) & known.keys() - _BOOKKEEPING))

    def _is_installed(self, module: ModuleType) -> bool:
        """The algorithm's own package counts as the user's wherever it lies, as an upgrade changes it."""
        package = module.__name__.partition(".")[0]
        if package == "ceedkit" or package in sys.stdlib_module_names:
            return True
        file = getattr(module, "__file__", None) or getattr(sys.modules.get(package), "__file__", None)
        if file is None or package == "__main__":
            return False
        return not (file.endswith(".py") if package == self._package else _is_own_file(file))


def _looked_up(module: ModuleType, qualified_name: str) -> Any:
    return reduce(
        lambda owner, name: getattr(owner, name, None), qualified_name.split("."), cast(Any, module)
    )


def _is_own_file(file: str) -> bool:
    path = Path(file)
    installed = {"site-packages", "dist-packages"} & set(path.parts) or path.is_relative_to(_STANDARD_LIBRARY)
    return path.suffix == ".py" and not installed and not _was_put_by_pip(path)


def _was_put_by_pip(path: Path) -> bool:
    """As by `pip install --target`, into a folder of any name."""
    roots = {Path(each).absolute() for each in sys.path}.intersection(path.parents)
    return any(path.relative_to(root).parts[0] in _installed_in(root) for root in roots)


@cache
def _installed_in(folder: Path) -> set[str]:
    records = (each.read_text("utf-8", "replace") for each in folder.glob("*.dist-info/RECORD"))
    return {line.split(",")[0].split("/")[0] for record in records for line in record.splitlines()}


def _is_named(value: Any) -> bool:
    return isinstance(value, type | FunctionType | ModuleType)


def _order_in_set(value: Any) -> str:
    """The order of a set differs between processes."""
    return repr(value) if type(value).__repr__ is not object.__repr__ else type(value).__name__


def _names(code: CodeType) -> set[str]:
    nested = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*nested)


def _imported(code: CodeType) -> list[bytes]:
    """The source of the user's own modules that are imported inside a function."""
    names = (step.argval for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME")
    packages = {name.partition(".")[0] for name in names} - {"", "__main__", "ceedkit"}
    origins = (spec.origin for spec in map(PathFinder.find_spec, sorted(packages)) if spec and spec.origin)
    return [Path(origin).read_bytes() for origin in origins if _is_own_file(origin)]


def _parts_of_object(value: Any) -> list[Any]:
    if type(value) is list:
        return [tuple(value)]
    if type(value) in (dict, MappingProxyType):
        return [tuple(value.items())]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, cached_property):
        return [value.func]
    try:
        if type(value).__name__ == "cell":
            return [value.cell_contents]
        if inspect.getattr_static(value, "__wrapped__", None) is not None:  # staticmethod, cache, njit
            return [value.__wrapped__]
        recipe = value.__reduce_ex__(4)
    except (pickle.PicklingError, TypeError, ValueError, AttributeError, RuntimeError):
        return []  # `pack` refuses it, unless cloudpickle knows the type
    if isinstance(recipe, str):
        return [recipe]
    return [*recipe[:3], *(tuple(items) for items in recipe[3:5] if items is not None)]
