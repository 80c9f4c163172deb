"""The code under audit, run in another process: Python, R, or any program."""
