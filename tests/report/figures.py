"""Holds a figure as the page shows it to the value in the results."""

import re

import numpy as np


def number(shown):
    digits = re.search(r"-?[\d.]+(e[-+]\d+)?", shown.replace(",", "").replace("\u2212", "-"))
    return float(digits[0]) / (100 if "%" in shown else 1)


def assert_rounded(shown, value, digits=3):
    """`shown` is `value` to so many significant digits; a tie may go either way."""
    allowed = [float(f"{value * nudge:.{digits}g}") for nudge in (1 - 1e-9, 1 + 1e-9)]
    assert np.isclose(number(shown), allowed, rtol=1e-12, atol=0).any(), (shown, value)


def assert_estimate(shown, value, error=0.0):
    figure, _, shown_error = shown.partition("s.e.")
    if figure.startswith("<"):
        assert value == 0
        assert_rounded(figure, 3 * float(f"{error:.2g}"), 2)
        return
    if figure.startswith(">"):
        assert 0.9995 - 1e-9 <= value < 1
    else:
        assert_rounded(figure, value)
    if error:
        assert_rounded(shown_error, error, 2)
    else:
        assert not shown_error
