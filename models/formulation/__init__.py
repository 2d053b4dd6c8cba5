"""The Pyomo model: one function per family of constraints, each beside its equation."""
