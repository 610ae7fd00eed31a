"""The built-in beam by brute force: independent draws, with no design or stored table.

It shares only the two kernels with the product, which the tests hold to plain NumPy.
"""

from pathlib import Path

import numpy as np

from corrcompute.durability import section
from corrcompute.mechanics.capacity import Beam, Steel, Strengths, capacity_kn_m
from corrcompute.mechanics.loading import Demand
from corrcompute.sampling.streams import Block
from corrcompute.verification.beam_findings import BUILT

LIVES, SAMPLES, YEARS = 24_576, 256, 100
SLOW_LIVES, SLOW_DRAWS = 6144, 768_000
_AT_ONCE, _CAPACITIES_AT_ONCE = 256, 8
_GUMBEL_SCALE_KN_M = 1.2 * np.sqrt(6) / np.pi
_GUMBEL_MODE_KN_M = 4.8 - np.euler_gamma * _GUMBEL_SCALE_KN_M


def reference(cache: Path) -> dict[str, np.ndarray]:
    """By life: `weight`; and by age too: `crack`, mean `capacity` by mode, and `failed`.

    `failed` integrates the yearly load; `counted` draws it too, and counts the failures. A beam
    that stays uncracked is rare, so the lives with the least chloride for their threshold are
    replaced by many more, picked out of plain draws.
    """
    streams = [np.random.default_rng([2024, index]) for index in range(LIVES // _AT_ONCE)]
    plain = [(_draw(random, _AT_ONCE), random) for random in streams]
    random = np.random.default_rng(2025)
    many = _draw(random, SLOW_DRAWS)
    chosen = np.argsort(_salt(many))[:SLOW_LIVES]
    slow = [(many[part], random) for part in chosen.reshape(-1, _AT_ONCE)]
    parts = _simulated(cache / "all.npz", plain, 2024), _simulated(cache / "slow.npz", slow, 2025)
    kept = np.concatenate([_salt(lives) for lives, _ in plain]) > _salt(many)[chosen[-1]]
    weights = kept * (1 - SLOW_LIVES / SLOW_DRAWS) / kept.sum(), np.full(SLOW_LIVES, 1 / SLOW_DRAWS)
    joined = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    return joined | {"weight": np.concatenate(weights)}


def _salt(lives: section.Lives) -> np.ndarray:
    return lives.surface_chloride_pct_binder / lives.critical_chloride_pct_binder


def _draw(random: np.random.Generator, count: int) -> section.Lives:
    def lognormal(mean: float) -> np.ndarray:
        return mean * random.lognormal(-np.log(1.01) / 2, np.sqrt(np.log(1.01)), count)

    return section.Lives(
        warming_c=random.uniform(0, 3.5, count),
        surface_chloride_pct_binder=random.normal(0.65, 0.065, count),
        diffusion_m2_s=lognormal(1.6e-11),
        cover_mm=random.normal(25, 1.25, count),
        critical_chloride_pct_binder=lognormal(0.4),
        pit_concentration=random.uniform(4, 8, count),
    )


def _simulated(
    file: Path, batches: list[tuple[section.Lives, np.random.Generator]], seed: int
) -> dict[str, np.ndarray]:
    if not file.exists():
        fixed = section.Section(), section.Concrete(), section.Climate(), section.Numerics()
        parts, step = [], _CAPACITIES_AT_ONCE
        for index, (lives, random) in enumerate(batches):
            block = Block(seed, index, len(lives))
            found = section.corrode(*fixed, lives, year_built=BUILT, years=YEARS, block=block)
            parts += [_figures(found[at : at + step], random) for at in range(0, len(lives), step)]
        file.parent.mkdir(parents=True, exist_ok=True)
        np.savez(file, **{key: np.concatenate([part[key] for part in parts]) for key in parts[0]})
    return dict(np.load(file))


def _figures(corrosion: section.Corrosion, random: np.random.Generator) -> dict[str, np.ndarray]:
    lives = len(corrosion.crack_width_mm)

    def normal(mean: float, cov: float) -> np.ndarray:
        return np.maximum(random.normal(mean, cov * mean, (lives, SAMPLES)), 1.0)

    def steel(kinds: list[int]) -> Steel:
        gumbel = random.gumbel(size=(lives, 20, len(kinds), SAMPLES))
        loss, current = corrosion.radius_loss_mm, corrosion.current_ua_cm2
        return Steel(loss[..., kinds], current[..., kinds], gumbel)

    capacity = capacity_kn_m(
        Beam(150, 275, 20, 6, 250, 3),
        Demand.of_uniform_load(5, 20),
        Strengths(normal(25, 0.15), normal(360, 0.05), normal(220, 0.05)),
        steel([0, 0, 1]),
        steel([2, 2]),
    )
    margin = capacity.min(axis=2) - normal(4.8, 0.1)[:, None]
    hazard = np.exp((_GUMBEL_MODE_KN_M - margin) / _GUMBEL_SCALE_KN_M)
    passed = random.standard_exponential(margin.shape) < hazard
    return {
        "crack": corrosion.crack_width_mm,
        "capacity": capacity.mean(axis=-1),
        "failed": -np.expm1(-hazard.cumsum(axis=1)).mean(axis=-1),
        "counted": np.logical_or.accumulate(passed, axis=1).mean(axis=-1),
    }
