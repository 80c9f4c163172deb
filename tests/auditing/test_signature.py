from functools import partial

import pytest

from closedtest import InputError
from closedtest.procedures.signature import fit_signature


def call(function):
    return fit_signature(function)("P", weights="W", alpha="A", transitions="G")


def test_parameters_are_filled_by_name_in_any_order():
    assert call(lambda x, alpha, w: (x, w, alpha)) == ("P", "W", "A")
    assert call(lambda x, *, transitions, weights=None: (transitions, weights)) == ("G", "W")
    assert call(lambda x, w, /, method="holm": (x, w, method)) == ("P", "W", "holm")
    assert call(lambda *, pvalues, alpha: (pvalues, alpha)) == ("P", "A")


def test_what_a_partial_has_fixed_is_left_alone():
    fitted = fit_signature(partial(lambda p, alpha: alpha, alpha=0.1))
    assert fitted.takes == {"p"}
    assert fitted("P", weights="W", alpha="A") == 0.1


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda p, method, alpha: p, r"your_function\(p, method=..., alpha=alpha\)"),
        (lambda: 0, "no parameter for the p-values"),
        (lambda w, p: p, r"your_function\(w=weights, p=...\)"),
    ],
)
def test_a_signature_that_fits_nothing_gets_a_wrapper(function, words):
    with pytest.raises(InputError, match=words):
        fit_signature(function)
