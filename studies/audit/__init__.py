"""Audits of dispatches, claims and published tables."""

from .checking import check
from .findings import VERDICTS, Audit, Breach, Claim, Repaired, Reproduction, RowAudit
from .reproducing import reproduce

__all__ = [
    "VERDICTS",
    "Audit",
    "Breach",
    "Claim",
    "Repaired",
    "Reproduction",
    "RowAudit",
    "check",
    "reproduce",
]
