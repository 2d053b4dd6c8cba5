"""Audits of dispatches, claims and published tables."""

from .findings import VERDICTS, Audit, Breach, Claim, Repaired, Reproduction, RowAudit

__all__ = ["VERDICTS", "Audit", "Breach", "Claim", "Repaired", "Reproduction", "RowAudit"]
