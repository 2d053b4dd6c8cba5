"""Which format a text is in. Its content decides wherever it can, because files are often misnamed."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from ...problem import CeedkitError
from ..tables.columns import Context
from ..tables.reading import Draft
from . import ampl, gams, matlab_script, matpower, pypower
from .pandapower import read_pandapower
from .pglib_uc import read_pglib_uc
from .symbols import Symbol

_AS_TABLE = "export its units as a CSV table"
_AS_MATPOWER = "convert it to a MATPOWER .m file"
_UNREAD_SUFFIXES = {
    (".mat",): "a binary MATLAB file; write it out as a .m file with MATPOWER's savecase",
    (".raw", ".rawx", ".sav", ".dyr"): f"a PSS/E file; {_AS_MATPOWER}, and add the costs",
    (".epc",): f"a PSLF file; {_AS_MATPOWER}, and add the costs",
    (".pwb", ".aux"): f"a PowerWorld file; {_AS_MATPOWER}",
    (".cdf",): f"in the IEEE common data format; {_AS_MATPOWER}, and add the costs",
    (".gdx",): "a GAMS GDX file; write it out as text with gdxdump",
    (".nc", ".h5", ".hdf5"): "a NetCDF or HDF5 file; from PyPSA, write a folder with export_to_csv_folder",
    (".p", ".pkl", ".pickle"): "a Python pickle; from pandapower, write the network with to_json",
    (".lp", ".mps", ".nl"): f"a solver's model; {_AS_TABLE}",
    (".xml", ".rdf"): f"an XML file, such as CIM or PLEXOS write; {_AS_TABLE}",
    (".yaml", ".yml", ".toml"): "a YAML or TOML file; write the case as JSON",
    (".pdf", ".doc", ".html", ".htm"): "a document; copy its table of units into a text file",
    (".parquet", ".feather", ".db", ".sqlite", ".npy", ".gz"): f"a binary store of data; {_AS_TABLE}",
    (".jl", ".r", ".dss", ".ipynb"): f"a Julia, R, OpenDSS or notebook script; {_AS_TABLE}",
}
_UNREAD_JSON = {"Generators": "UnitCommitment.jl", "per_unit": "PowerModels", "elements": "Egret"}


def unread_format(suffix: str) -> CeedkitError | None:
    """What to say of a file with this ending, once its content has proved unreadable."""
    for suffixes, words in _UNREAD_SUFFIXES.items():
        if suffix in suffixes:
            kind, _, cure = words.partition("; ")
            return CeedkitError(f"is {kind}, which ceedkit does not read; {cure}")
    return None


def read_foreign_json(data: Any, context: Context) -> Draft | None:
    """None if it is no other program's."""
    if not isinstance(data, Mapping) or "units" in data:
        return None
    if "thermal_generators" in data:
        return read_pglib_uc(data, context)
    if data.get("_class") == "pandapowerNet":
        return read_pandapower(data, context)
    for key in _UNREAD_JSON.keys() & data.keys():
        raise CeedkitError(
            f"looks like a file of {_UNREAD_JSON[key]}, which ceedkit does not read; "
            f"{_AS_TABLE}, or use the MATPOWER or pglib-uc file that it came from"
        )
    return None


def read_power_flow(text: str, suffix: str, context: Context) -> Draft | None:
    """None unless it is a case of MATPOWER or PYPOWER."""
    if suffix == ".py" or pypower.looks_like_pypower(text):
        return matpower.read_matrices(pypower.matrices_of(text, context), context)
    if matpower.looks_like_matpower(text, suffix):
        return matpower.read_matrices(matpower.matrices_of(text, context), context)
    return None


def script_reader(text: str, suffix: str) -> Callable[[str, Context], list[Symbol]] | None:
    """What finds the data in a script; None if the text is no script."""

    def has(pattern: str) -> bool:
        return bool(re.search(rf"(?m)^[ \t]{{0,40}}(?:{pattern})", text))

    if suffix == ".m":
        return matlab_script.symbols_of
    if suffix in (".gms", ".inc"):
        return gams.symbols_of
    if has(r"param\b") and ":=" in text:
        return ampl.symbols_of
    if has(r"(?i:table|parameters?) +\w+\([\w*]+[,)]") and ";" in text:
        return gams.symbols_of
    return matlab_script.symbols_of if has(r"\w+ ?= ?\[") and "];" in text else None
