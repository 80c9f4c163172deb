"""Exact numbers, families, graphs, verdicts and errors."""
