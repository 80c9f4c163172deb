"""The enumerators. Nothing here imports a shortcut or relies on one being right."""
