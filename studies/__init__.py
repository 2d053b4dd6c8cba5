"""Audits, fronts and repeated runs. Everything here returns data."""
