"""The exact side: Pyomo formulations, solver adapters, branch and bound, and day bounds."""
