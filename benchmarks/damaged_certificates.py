"""A certificate taken apart, and ways to damage it. The tests use these too."""

import copy
import io
import json
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

ODD_NUMBERS = (0.0, -1.0, 1.0, 0.5, 2.0, 1e-300, 1e-9, 1e6, 2.0**31, 1e15, 1e300, -1e300, np.nan, np.inf)
ODD_VALUES = (None, True, "", "x", [], {}, [[]], [1, 2], {"x": 1}, 10**400, *ODD_NUMBERS)


@dataclass(frozen=True, eq=False)
class Archive:
    manifest: dict[str, Any]
    numbers: np.ndarray
    steps: np.ndarray

    @classmethod
    def read(cls, path: Path) -> "Archive":
        with np.load(path) as members:
            return cls(json.loads(members["manifest.json"]), members["numbers"], members["steps"])

    def members(self) -> dict[str, bytes]:
        found = {"manifest.json": json.dumps(self.manifest).encode()}
        for name in ("numbers", "steps"):
            np.save(stream := io.BytesIO(), getattr(self, name))
            found[f"{name}.npy"] = stream.getvalue()
        return found

    def write(self, path: Path) -> Path:
        path.write_bytes(zipped(self.members()))
        return path

    def claiming(self, bound: float) -> "Archive":
        """With the rise in the bound added to what every window aims at too."""
        numbers, windows = self.numbers.copy(), self.steps[:, 0]
        numbers[windows[windows[:, 0] < windows[:, 1], 1] - 1] += bound - self.manifest["lower_bound"]
        return replace(self, manifest=self.manifest | {"lower_bound": bound}, numbers=numbers)


def zipped(members: dict[str, bytes], packing: int = zipfile.ZIP_STORED) -> bytes:
    with zipfile.ZipFile(stream := io.BytesIO(), "w", packing) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def damaged(archive: Archive, random: np.random.Generator) -> tuple[bytes, bool]:
    """A file, and whether its manifest still makes the same claim about the same problem."""
    kind, members = random.integers(8), archive.members()
    if kind == 0:
        return _garbled(zipped(members, random.choice([0, zipfile.ZIP_DEFLATED])), random), True
    if kind == 1:
        name = random.choice(list(members))
        return zipped(members | {name: _garbled(members[name], random)}), name != "manifest.json"
    if kind == 2:
        return zipped(replace(archive, manifest=_with_odd_value(archive.manifest, random)).members()), False
    numbers, steps = archive.numbers.copy(), archive.steps.copy()
    for _ in range(random.integers(1, 4)):
        used = np.argwhere(steps[:, :, 0] < steps[:, :, 1])
        step, field = used[random.integers(len(used))]
        part, other = numbers[slice(*steps[step, field])], random.integers(len(steps))
        if kind == 3 and len(part):
            part[random.integers(len(part))] = random.choice(ODD_NUMBERS)
        elif kind == 4:
            part *= random.choice([0, -1, 1e3, 1e-3]) or random.normal(1, 0.1, len(part))
        elif kind == 5:
            steps[step, field] += random.integers(-2, 3, 2).astype(steps.dtype)
        elif kind == 6:
            steps[other, random.integers(steps.shape[1])] = steps[step, field]
        else:
            steps = np.insert(np.delete(steps, step, 0), min(other, len(steps) - 1), steps[other], 0)
    return zipped(replace(archive, numbers=numbers, steps=steps).members()), True


def _garbled(content: bytes, random: np.random.Generator) -> bytes:
    """Cut short, or with a few bytes changed; headers lie near both ends."""
    if random.random() < 0.2:
        return content[: random.integers(len(content))]
    garbled = bytearray(content)
    for _ in range(random.integers(1, 5)):
        reach = min(random.choice([200, len(content)]), len(content))
        garbled[random.integers(-reach, reach)] = random.choice([0, 57, 255, random.integers(256)])
    return bytes(garbled)


def _with_odd_value(manifest: dict[str, Any], random: np.random.Generator) -> dict[str, Any]:
    owner: Any = (changed := copy.deepcopy(manifest))
    while True:
        keys = list(owner) if isinstance(owner, dict) else range(len(owner))
        key = "problem" if owner is changed and random.random() < 0.7 else keys[random.integers(len(keys))]
        if not (isinstance(owner[key], dict | list) and owner[key] and random.random() < 0.9):
            owner[key] = ODD_VALUES[random.integers(len(ODD_VALUES))]
            return changed
        owner = owner[key]
