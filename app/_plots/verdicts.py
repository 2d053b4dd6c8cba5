"""How many of each paper's rows got each verdict."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..studies.audit.findings import Reproduction
from .style import BLUE, INK, ORANGE, PALE, PINK, RED, SKY, YELLOW, label, new_figure

# Each verdict's fill, and the colour of the count written on it.
_LOOKS = {
    "infeasible": (RED, "white"),
    "impossible": (PINK, INK),
    "miscalculated": (ORANGE, INK),
    "undecidable": (YELLOW, INK),
    "confirmed": (BLUE, "white"),
    "feasible": (SKY, INK),
    "not refuted": (PALE, INK),
}


def draw_verdicts(reproduction: Reproduction) -> Figure:
    papers = reproduction.papers
    figure = new_figure(1.0 + 0.36 * len(papers))
    axes = figure.add_subplot(xlabel="Rows", ylim=(len(papers) - 0.5, -0.5))
    places, ends = range(len(papers)), np.zeros(len(papers))
    longest = max((sum(reproduction.counts(paper).values()) for paper in papers), default=0)
    for verdict in reproduction.counts():
        fill, ink = _LOOKS[verdict]
        counts = [reproduction.counts(paper).get(verdict, 0) for paper in papers]
        bars = axes.barh(places, counts, 0.7, left=ends, color=fill, edgecolor="white", label=verdict)
        written = [str(count) if count > longest / 80 else "" for count in counts]
        axes.bar_label(bars, written, label_type="center", color=ink, fontsize=7)
        ends += counts
    axes.set_yticks(places, [label(paper, 24) for paper in papers], parse_math=False)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.grid(False, axis="y")
    figure.legend(loc="outside upper right", ncols=7, handlelength=1.0, columnspacing=1.0, handletextpad=0.4)
    return figure
