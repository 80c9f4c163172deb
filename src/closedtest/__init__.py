"""An exact, exhaustive verifier for closed multiple testing procedures."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from closedtest.model.errors import InputError
from closedtest.model.verdict import Verdict

# Imported on first use, so that no command pays for another's libraries.
_HOMES = {
    "adjusted_p": "verifying.direct",
    "assert_matches_closure": "auditing.assertion",
    "audit": "auditing.api",
    "cases": "auditing.api",
    "holm": "verifying.direct",
    "prove": "proving.api",
    "recheck": "rechecking",
    "selftest": "qualifying.api",
    "shortcut": "verifying.direct",
    "simulate": "simulating.api",
    "size": "proving.size.api",
    "verify": "verifying.api",
    "wap": "verifying.direct",
    "whp": "verifying.direct",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'closedtest' has no attribute {name!r}")
        return getattr(import_module(f"closedtest.{_HOMES[name]}"), name)


__all__ = ["InputError", "Verdict"]
