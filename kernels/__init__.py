"""Compiled curves, losses and repair, shared by the exact side and the search side."""
