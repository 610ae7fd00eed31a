"""Numbers as they stand in messages and pages."""

import math


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or f'{noun}s'}"


def rounded(value: float) -> str:
    """Three significant digits, with no exponent for sums of money. NaN is blank."""
    if math.isnan(value):
        return ""
    return f"{float(f'{value:.3g}'):,.0f}" if abs(value) >= 100 else f"{value:.3g}"
