"""Lagrangian branch and bound for one period. docs/bounds.md explains why its bound is true."""
