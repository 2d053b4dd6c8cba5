"""Adapters that hand a Pyomo model to HiGHS, SCIP or Ipopt, silently and against a clock."""
