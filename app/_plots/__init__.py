"""Figures. Importing this package loads no matplotlib; its modules do."""

FIGURE_SUFFIXES = (".pdf", ".svg", ".png")
