"""The HTML report: one self-contained page, built from a command's JSON document."""
