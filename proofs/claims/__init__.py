"""One module for each claim or group of claims, in the order of the ledger."""

from importlib import import_module
from typing import TypeVar

Kind = TypeVar("Kind")

SECTIONS = {
    "Section 2: diverging weights": ("diverging_weights",),
    "Section 3: closed testing": ("closed_testing", "ties", "dominance", "consonance"),
    "Section 3: monotonicity": ("p_monotone", "monotonicity_condition"),
    "Sections 4 and 5: graphs and adjusted p-values": (
        "graphs",
        "adjusted_p",
        "printed_recursions",
    ),
    "Section 6: optimality": ("optimal_whp", "step_down_class", "optimal_wap", "worst_case"),
    "Section 7: simulation findings": ("simulation",),
    "Examples and tables": ("examples",),
    "The shipped code, for every p-value": ("shipped_code",),
    "The proofs themselves": ("foundations",),
}


def defined_in(section: str, kind: type[Kind]) -> list[Kind]:
    """The claims, or the lemmas, that a section's modules hold."""
    modules = (import_module(f"{__name__}.{name}") for name in SECTIONS[section])
    return [
        value for module in modules for value in vars(module).values() if isinstance(value, kind)
    ]
