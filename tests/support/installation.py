"""Compare an installed package with its source tree, however it was installed."""

import os
import tomllib
from importlib.util import find_spec
from pathlib import Path

CURE = (
    "Delete build/, then run `pip install .`; or, so that edits need no new install, "
    "`pip install -e . --config-settings editable_mode=strict`."
)


def differences(tree):
    """A line for each file that the install lacks, has in another version, or has kept from the past."""
    settings = tomllib.loads((tree / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    patterns = ["*.py", *settings["package-data"]["*"]]
    wanted, installed = {}, {}
    for name, folder in settings["package-dir"].items():
        place = Path(*name.split("."))
        wanted |= _files(tree / folder, place, patterns)
        # Python is asked, as an editable install may map each folder by an import hook.
        spec = find_spec(name)
        for location in (spec.submodule_search_locations or ()) if spec else ():
            installed |= _files(location, place, patterns)
    return [
        *(f"{name} is missing" for name in sorted(wanted.keys() - installed.keys())),
        *(f"{name} is left over" for name in sorted(installed.keys() - wanted.keys())),
        *(
            f"{name} differs"
            for name in sorted(wanted.keys() & installed.keys())
            if wanted[name].read_bytes() != installed[name].read_bytes()
        ),
    ]


def _files(folder, place, patterns):
    walk = os.walk(folder, followlinks=True)
    paths = (Path(parent, name) for parent, _, names in walk for name in names if not name.startswith("."))
    return {
        (place / path.relative_to(folder)).as_posix(): path
        for path in paths
        if any(map(path.match, patterns)) and path.exists()
    }
