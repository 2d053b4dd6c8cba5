"""One compiled form of a problem, which every method reads. It needs NumPy alone."""

from .compiling import compile_form
from .curves import Curves
from .form import Form
from .infeasibility import explain_infeasibility
from .pieces import Pieces
from .proving import prove
from .rows import Row
from .traits import Support, support, traits

__all__ = [
    "Curves",
    "Form",
    "Pieces",
    "Row",
    "Support",
    "compile_form",
    "explain_infeasibility",
    "prove",
    "support",
    "traits",
]
