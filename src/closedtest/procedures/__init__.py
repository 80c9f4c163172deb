"""Local tests, weightings, shortcuts, and the one table that names them."""
