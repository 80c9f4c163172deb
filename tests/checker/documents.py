"""Stored results of schema 1, and ways to alter them. The stored files must never be rewritten."""

import json
from functools import reduce
from pathlib import Path

from closedtest.views.document import checksum

STORED = Path(__file__).parent / "stored"
NAMES = ("verify", "verify-graph", "audit", "prove", "size")
REMOVED = object()


def stored(name):
    return json.loads((STORED / f"{name}.json").read_text("utf-8"))


def altered(document, path, value):
    """A copy with one change. A path is "results.0.ties", and a function maps the old value."""
    copy = json.loads(json.dumps(document))
    *parents, last = path.split(".")
    node = reduce(lambda node, key: node[_index(node, key)], parents, copy)
    last = _index(node, last)
    if value is REMOVED:
        del node[last]
    else:
        node[last] = value(node[last]) if callable(value) else value
    return copy


def _index(node, key):
    return int(key) if isinstance(node, list) else key


def forged(document):
    """With a fresh checksum, so that only the checker's own work can show a change."""
    return document | {"checksum": checksum(document)}
