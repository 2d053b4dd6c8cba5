"""The base class of every search method, built in or a user's own."""

from typing import Annotated, ClassVar, Literal

from ..problem import Floats
from .ranges import Range
from .scored import Scored
from .search import Search


class Algorithm:
    """Propose candidates in `ask` and take in their scores in `tell`; ceedkit does the rest.

    A candidate is a row of outputs in MW, period after period. Every public class attribute that holds
    a number, a bool or text is a parameter, which `--set` can change; `name`, `description` and
    `default_iterations` are not. Each run makes a new instance, so keep state on `self`, and draw
    random numbers only from `search.random`, so that a seed repeats a run.
    """

    name: ClassVar[str] = ""
    description: ClassVar[str] = ""
    # How long a run is when neither a budget nor a time limit is given.
    default_iterations: ClassVar[int] = 500

    population: Annotated[int, Range(1)] = 50
    constraints: Literal["repair", "penalty"] = "repair"
    # Under constraints=penalty, the price of a MW of violation, in mean objectives per MW of output.
    penalty: Annotated[float, Range(0)] = 100.0
    # Under constraints=repair, whether a candidate over a cap is moved under it or only ranked last.
    caps: Literal["repair", "rank"] = "repair"

    members: Scored

    @classmethod
    def _versions(cls) -> dict[str, str]:
        """Those of the libraries that it uses, for the result."""
        return {}

    def begin(self, search: Search) -> None:
        """Set up any state. `self.members` is the first population, drawn or taken from `--start`."""

    def ask(self, search: Search) -> Floats:
        """The next candidates, one a row. They need not meet any constraint."""
        raise NotImplementedError(f"{type(self).__name__} must define ask(self, search), or iterate")

    def tell(self, search: Search, scored: Scored) -> None:
        """Take in the candidates of the last `ask`, repaired and scored, in the same order."""
        raise NotImplementedError(f"{type(self).__name__} must define tell(self, search, scored), or iterate")

    def iterate(self, search: Search) -> None:
        """One iteration. A method with several phases overrides this, and evaluates as often as it likes."""
        self.tell(search, search.evaluate(self.ask(search)))
