"""Is this code right? Any implementation, against the closure, on inputs built to break it."""
