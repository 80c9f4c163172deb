"""Does this installation work? Known answers and planted faults, run from the package alone.

Each probe imports what it needs as it runs, so that a broken library fails only its own checks.
"""
