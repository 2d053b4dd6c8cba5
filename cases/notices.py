"""What a reader tells the user about a file that it accepted."""

from collections.abc import Sequence
from dataclasses import dataclass, field

_MOST_LISTED = 40


@dataclass
class Notices:
    """`warnings` are shown whenever the file is read; `remarks` only by the import command."""

    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def remark(self, message: str) -> None:
        self.remarks.append(message)


def listing(items: Sequence[object], most: int = _MOST_LISTED) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest
