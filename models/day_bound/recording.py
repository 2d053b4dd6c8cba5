"""The rounds and cuts that led to a bound, from which a certificate is made."""

from dataclasses import dataclass, field
from typing import Any

from ...form.proof import Steps


@dataclass(eq=False)
class Trail:
    """What was done to a branch: its rounds, and then perhaps a cut with a trail for each part."""

    # Each round's bound, whether it narrowed the spans, and its steps.
    rounds: list[tuple[float, bool, list[dict[str, Any]]]] = field(default_factory=list)
    cut: tuple[int, int, float] | None = None
    parts: tuple["Trail", ...] = ()

    def part(self, cut: tuple[int, int, float], side: int) -> "Trail":
        self.cut, self.parts = cut, self.parts or (Trail(), Trail())
        return self.parts[side]

    def write(self, bound: float, steps: Steps) -> None:
        """A round is needed if it narrowed the spans, or if it reaches the bound and so ends the branch."""
        waiting = [self]
        while waiting:
            trail = waiting.pop()
            for reached, narrowed, own in trail.rounds:
                for step in own if narrowed or reached >= bound else ():
                    steps.add(**step)
                if reached >= bound:
                    steps.add()
                    break
            else:
                steps.add(cut=trail.cut)
                waiting += reversed(trail.parts)
