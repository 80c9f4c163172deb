"""Tables and graphs in, files out."""
