"""Operators that would be slow in NumPy. They load on first use, as they need numba."""
