"""Vectorised twins of the built-in local tests. Each evaluates a block of intersections at once."""
