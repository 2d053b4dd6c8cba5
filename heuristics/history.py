"""The best objective against evaluations, in bounded memory."""

_MOST_POINTS = 1000
_MOST_MARKS = 200


class History:
    """Once full, it drops every other point, and later ones merge with a neighbour that is too close.

    `pace` holds the evaluations, iterations and seconds at the end of evenly spaced iterations.
    """

    def __init__(self) -> None:
        self.points: list[tuple[int, float]] = []
        self.pace: list[tuple[int, int, float]] = []
        self._spacing, self._stride = 0, 1

    def mark(self, evaluations: int, iterations: int, seconds: float) -> None:
        if len(self.pace) >= 2 and self.pace[-1][1] - self.pace[-2][1] < self._stride:
            self.pace.pop()
        self.pace.append((evaluations, iterations, seconds))
        if len(self.pace) > _MOST_MARKS:
            self.pace, self._stride = self.pace[::2], 2 * self._stride

    def note(self, evaluations: int, objective: float) -> None:
        is_close = len(self.points) >= 2 and self.points[-1][0] - self.points[-2][0] < self._spacing
        if is_close or (self.points and self.points[-1][0] == evaluations):
            self.points.pop()
        self.points.append((evaluations, objective))
        if len(self.points) > _MOST_POINTS:
            self.points = self.points[::2]  # an odd count, so both ends stay
            self._spacing = evaluations // _MOST_POINTS

    def extend(self, run: "History", spent_before: int, below: float) -> None:
        """Add the points of a run that improve on what was known before it."""
        for count, objective in run.points:
            if objective < below:
                self.note(spent_before + count, objective)

    def ending_at(self, evaluations: int, objective: float) -> tuple[tuple[int, float], ...]:
        """The points, closed by the checker's figure for the answer, from which ours differs by rounding."""
        earlier = ((count, max(best, objective)) for count, best in self.points if count < evaluations)
        return (*earlier, (evaluations, objective))
