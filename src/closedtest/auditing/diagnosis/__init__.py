"""From wrong answers to findings: explain, separate, shrink and replay."""
