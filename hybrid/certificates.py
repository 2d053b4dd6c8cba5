"""Certificates: a bound of our own, with all that the verifier needs to reach it again."""

import io
import json
import math
import os
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..cases.destinations import check_destination
from ..cases.files import PathLike, write_atomically
from ..form import Row
from ..form.proof import Proof, Steps
from ..problem import CeedkitError, Floats, Problem, Result, shown, warn
from ..problem.families import present

_MOST_BYTES = 1_000_000_000  # the verifier reads no more
_WORTH_PACKING_BYTES = 200_000
# What the verifier calls the rows of each family.
_ROW_NAMES = {
    "cap_prices": "emission_cap {name}",
    "period_cap_prices": "period_emission_cap {name}",
    "cost_cap_price": "cost_cap",
    "constraint_prices": "constraint {name} {side}",
    "reserve_prices": "reserve {name}",
}
FAMILIES_VERIFIED = frozenset(("caps", "constraints", "reserve", "cost_scale", "wind", "outages", "labels"))


@dataclass(frozen=True, eq=False)
class Certificate:
    """`bound` is infinite if no dispatch is feasible."""

    problem: Problem
    dispatch: Floats | None
    bound: float
    proof: Proof

    def to_bytes(self) -> bytes:
        proof, steps = self.proof, Steps()
        for window in proof.windows:
            goal = min(window.bound, 1e300)
            steps.add(window=[window.start, window.stop, goal], twins=window.twins)
            window.write(steps)
        manifest = {
            "format_version": 1,
            "problem": self.problem.to_dict(),
            "dispatch": None if self.dispatch is None else self.dispatch.tolist(),
            "lower_bound": None if self.bound == math.inf else self.bound,
            "infeasible": self.bound == math.inf,
            "tolerance": proof.tolerance,
            "rows": list(map(_row_name, proof.rows)),
            "least_row": proof.least_row and _row_name(proof.least_row),
        }
        members: dict[str, tuple[list[Any], str]] = {
            "numbers.npy": (steps.numbers, "<f8"),
            "steps.npy": (steps.places, "<i4"),
        }
        if sum(part.size * int(kind[2]) for parts, kind in members.values() for part in parts) > _MOST_BYTES:
            raise CeedkitError("the proof passes 1 GB; give a wider --gap or a shorter --time-limit")
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            _add(archive, "manifest.json", json.dumps(manifest, allow_nan=False).encode())
            for name, (parts, kind) in members.items():
                content = io.BytesIO()
                np.save(content, np.concatenate(parts).astype(kind, copy=False))
                _add(archive, name, content.getbuffer())
        return stream.getvalue()

    def save(self, path: PathLike) -> str | None:
        """The path, or None after a warning: the answer that it belongs to must not be lost."""
        try:
            write_atomically(path, self.to_bytes())
        except CeedkitError as error:
            warn(f"no certificate was written: {error}")
            return None
        return os.fspath(path)


class CertificateFiles:
    """Writes each certificate once: the first as NAME.proof, and any others as NAME-2.proof and so on."""

    def __init__(self, path: PathLike) -> None:
        self._path, self._saved = Path(path), dict[Certificate, str | None]()

    def save(self, certificate: Certificate) -> str | None:
        if certificate not in self._saved:
            number = f"-{len(self._saved) + 1}" if self._saved else ""
            self._saved[certificate] = certificate.save(self._path.with_stem(self._path.stem + number))
        return self._saved[certificate]


def check_request(problem: Problem, path: PathLike) -> None:
    """Refuse, before the work, a certificate that could not be written or verified."""
    if not isinstance(path, str | os.PathLike):
        raise CeedkitError(f"certificate: expected a path that ends in .proof, got {shown(path)}")
    check_destination("--certificate", os.fspath(path), (".proof",))
    if (
        unknown := sorted({*present(problem), *problem.original.families} - FAMILIES_VERIFIED)
        or problem.extended
    ):
        parts = "added constraints" if unknown is True else ", ".join(unknown).replace("extras", "Python")
        raise CeedkitError(f"--certificate: the verifier cannot read this problem's {parts}; leave it out")


def with_certificate(result: Result, certificate: Certificate, path: PathLike) -> Result:
    """Write it, and say so if it proves less than the result claims."""
    claimed = math.inf if result.status == "infeasible" else result.lower_bound
    message, saved = result.message, certificate.save(path)
    if saved and certificate.bound != claimed:
        word = "a simple test" if result.bound_source == "own" else f"the word of {result.bound_source}"
        message += (
            f". That rests on {word}; the certificate proves our own best bound, {certificate.bound:,.10g}"
        )
    return replace(result, message=message, certificate=saved)


def _row_name(row: Row) -> str:
    return _ROW_NAMES[row.price_key].format(name=row.name, side="min" if row.is_floor else "max")


def _add(archive: zipfile.ZipFile, name: str, content: bytes | memoryview) -> None:
    """With a fixed date, so that the same proof is the same file."""
    packing = zipfile.ZIP_DEFLATED if len(content) > _WORTH_PACKING_BYTES else zipfile.ZIP_STORED
    archive.writestr(zipfile.ZipInfo(name), content, packing, compresslevel=1)
