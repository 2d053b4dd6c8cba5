"""Summarise `ceedkit reproduce` for the manual.

python benchmarks/audits.py [--write]
"""

import argparse

from common import machine, markdown_table, marking, update_docs  # isort: skip

import ceedkit
from ceedkit.display.blocks import amount
from ceedkit.studies.audit import VERDICTS, Reproduction


def tally(audits: Reproduction) -> str:
    found = list(audits.counts())
    rows = []
    for paper in [*audits.papers, None]:
        counts = audits.counts(paper)
        guessed = sum(bool(row.assumed) for row in audits if paper in (None, row.paper))
        rows.append(
            [
                f"`{paper}`" if paper else "All",
                sum(counts.values()),
                *(counts.get(key, 0) for key in found),
                guessed,
            ]
        )
    note = f"The audit took {audits.seconds:.0f} s. {machine()}."
    header = ["Paper", "Rows", *(verdict.capitalize() for verdict in found), "With assumed data"]
    return f"{markdown_table(header, rows)}\n\n{note}"


def findings(audits: Reproduction) -> str:
    sections = []
    for paper in audits.papers:
        rows = [
            [
                row.table,
                row.method,
                f"`{row.case}`"
                + (f", {row.problem.case.demand[0]:,g} MW" if "--demand" in row.args else "")
                + marking(row.assumed),
                row.verdict,
                row.message,
                amount(row.best_objective),
                amount(row.lower_bound),
            ]
            for row in audits
            if row.paper == paper and row.verdict in VERDICTS[: VERDICTS.index("confirmed")]
        ]
        header = ["Table", "Method", "Case", "Verdict", "First finding", "Our objective", "Bound"]
        sections.append(f"### {paper.capitalize()}\n\n{markdown_table(header, rows)}")
    return "\n\n".join(sections)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="put the tables in docs/papers.md")
    writing = parser.parse_args().write
    audits = ceedkit.reproduce()
    for block, content in {"tally": tally(audits), "findings": findings(audits)}.items():
        print(content, end="\n\n")
        if writing:
            update_docs("papers.md", block, content)


if __name__ == "__main__":
    main()
