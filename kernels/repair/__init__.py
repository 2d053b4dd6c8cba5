"""Compiled repair and scoring. A candidate is a dispatch with its periods joined."""
