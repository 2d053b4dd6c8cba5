"""Compiled repair and scoring where there are areas, stores, heat or switches. Nothing here allocates."""
