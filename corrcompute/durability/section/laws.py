"""Corrosion rate, loss of section and cracking: Eqs. 8-14."""

import numpy as np
from numpy.typing import ArrayLike

from corrcompute.arrays import Floats

CURRENT_ACTIVATION_K = 3006.0


def resistance_ohm(chloride_kg_m3: Floats, intercept: float, slope: float) -> Floats:
    """The regression of Liu and Weyers 1998 for the resistance of the cover (second-hand)."""
    return np.exp(intercept - slope * np.log1p(1.69 * chloride_kg_m3))


def current_ua_cm2(
    chloride_kg_m3: Floats, temperature_k: Floats, resistance_ohm: Floats, corroding_years: Floats
) -> Floats:
    """Eq. 8 without its noise. Chloride is the total, per cubic metre of concrete."""
    exponent = 7.89 - CURRENT_ACTIVATION_K / temperature_k - 0.000116 * resistance_ohm
    exponent = exponent + 2.24 * corroding_years**-0.215
    return (1.69 * chloride_kg_m3) ** 0.7771 * np.exp(exponent) / 1.08


def radius_loss_mm(charge_ua_years_cm2: Floats, diameter_mm: ArrayLike) -> Floats:
    """Eq. 9, from the integral of the current, until the bar is gone."""
    return np.minimum(0.0116 * charge_ua_years_cm2, np.divide(diameter_mm, 2))


def section_loss_mm2(radius_loss_mm: Floats, diameter_mm: float) -> Floats:
    """Eq. 10, with a bar's area as pi d^2 / 4 where the paper prints pi d^2."""
    return np.pi * radius_loss_mm * (diameter_mm - radius_loss_mm)


def corrosion_degree(radius_loss_mm: Floats, diameter_mm: float) -> Floats:
    """Eq. 11: the share of the section that is lost."""
    return 1 - np.maximum(1 - 2 * radius_loss_mm / diameter_mm, 0.0) ** 2


def cracking_loss_mm2(cover_mm: Floats, diameter_mm: float, pit_concentration: Floats) -> Floats:
    """Eq. 12: the loss of section at which the cover cracks."""
    lost = pit_concentration / diameter_mm * (7.53 + 9.32 * cover_mm / diameter_mm) * 1e-3
    return np.pi * diameter_mm**2 / 4 * (1 - np.maximum(1 - lost, 0.0) ** 2)


def crack_width_mm(section_loss_mm2: Floats, cracking_loss_mm2: Floats) -> Floats:
    """Eq. 12."""
    return 0.0575 * np.maximum(section_loss_mm2 - cracking_loss_mm2, 0.0)


def cracked_chloride_factor(width_mm: Floats) -> Floats:
    """Eq. 13. A crack under 0.1 mm has no effect."""
    return np.where(width_mm >= 0.1, (31.61 * width_mm + 4.73) * width_mm + 1, 1.0)


def cracked_moisture_factor(width_mm: Floats, per_mm2: float, spacing_mm: float) -> Floats:
    """Eq. 14."""
    return 1 + per_mm2 / spacing_mm * width_mm * width_mm * width_mm
