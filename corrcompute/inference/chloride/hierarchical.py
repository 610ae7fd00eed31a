"""The default identification: each group is a population of cores, read with noise."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from corrcompute.arrays import Floats
from corrcompute.inference.chloride import doubts
from corrcompute.inference.chloride.cores import (
    Core,
    CoreResult,
    GroupResult,
    Identification,
    PooledCore,
    by_group,
)
from corrcompute.inference.chloride.least_squares import least_squares
from corrcompute.inference.chloride.population import LognormalPopulation
from corrcompute.inference.chloride.posterior import Chain, Posterior
from corrcompute.inference.chloride.sampler import AGEING, BACKGROUND, DIFFUSION, SPREAD, SURFACE

WANTED_EFFECTIVE_DRAWS, LEAST_EFFECTIVE_DRAWS = 200, 80
_WATCHED = [SURFACE, DIFFUSION, SPREAD + SURFACE, SPREAD + DIFFUSION, AGEING]
_NEGLIGIBLE_ERROR = 0.002
_WIDEST_OWN_LOG_SD = 1.5
_NOISE_NAMES = "constant", "relative", "front", "skin", "skin_depth_mm"


def identify_hierarchically(
    cores: Sequence[Core],
    *,
    reference: str | None = None,
    background: float | None = None,
    ageing_exponent: float | None = None,
    seed: int = 1,
) -> Identification:
    """Every core needs a slice. A `background` or `ageing_exponent` that is None is inferred."""
    groups = by_group(cores)
    ordered = [core for members in groups.values() for core in members]
    chain = Chain(
        list(groups.values()), seed, background=background, ageing_exponent=ageing_exponent
    )
    posterior, effective, error = _converged(chain)
    settled = _settled(effective, error, LEAST_EFFECTIVE_DRAWS)
    populations = {
        name: LognormalPopulation(
            posterior.populations[:, index],
            posterior.lower[index],
            posterior.upper[index],
            float(f"{np.exp(np.log([core.age_years for core in members]).mean()):.12g}"),
        )
        for index, (name, members) in enumerate(groups.items())
    }
    results, found = {}, {}
    for index, (name, population) in enumerate(populations.items()):
        base = None if reference is None or reference == name else populations[reference]
        results[name] = GroupResult(
            cores=len(groups[name]),
            age_years=population.age_years,
            surface_chloride=population.estimate(SURFACE),
            diffusion_m2_s=population.estimate(DIFFUSION),
            population=population,
            acceleration=population.acceleration(base) if base else None,
            background=population.estimate(BACKGROUND) if background is None else None,
            ageing_exponent=population.ageing(),
        )
        found[name] = list(doubts.group_doubts(results[name], population))
        if base and ageing_exponent is None:
            found[name] += doubts.age_doubts(population, base)
        if background is not None:
            found[name] += doubts.given_background_doubts(groups[name], background)
        if not settled[index]:
            found[name].append(
                "the sampler has not settled, so the figures are rough. Compare another --seed; "
                "give --background, or add slices."
            )
    skin_mm = doubts.scattered_skin_mm(posterior)
    each_core = _core_results(ordered, posterior, skin_mm, background)
    warnings = [
        *doubts.of_groups(found),
        *doubts.skin_doubts(ordered, posterior, skin_mm),
        *doubts.core_doubts(each_core),
    ]
    noise = np.median(posterior.noise.terms, axis=0).tolist()
    details: dict[str, object] = {
        "noise": dict(zip(_NOISE_NAMES, noise, strict=True)),
        "effective_draws": round(effective.min()),
        "monte_carlo_relative_error": float(error.max()),
    }
    return Identification("hierarchical", results, each_core, warnings, posterior.noise, details)


def _converged(chain: Chain) -> tuple[Posterior, Floats, Floats]:
    """Draws; and for each group its least effective number, and its largest Monte Carlo error.

    A run that is too short is the next one's warm-up. Lengths follow from the data alone, never
    from the clock. A group of too few cores has its warning anyway, and prolongs no run.
    """
    slices, sizes = len(chain.data.content), np.diff(chain.data.first_core)
    decides = sizes >= min(doubts.LEAST_CORES_FOR_SPREAD, sizes.max())
    sweeps, period = int(np.clip(4e6 / slices, 400, 12_000)), 3 if slices < 5000 else 6
    for length in (sweeps, 3 * sweeps, 9 * sweeps):
        chain.warm_up(max(length // 8, 200), period)
        draws = min(length, int(np.clip(4e6 / sizes.sum(), 400, 2000)))
        posterior = chain.draw(draws, math.ceil(length / draws), period)
        watched = posterior.populations[:, :, _WATCHED]
        each = effective_draws(watched)
        effective, error = each.min(axis=1), (watched.std(axis=0) / np.sqrt(each)).max(axis=1)
        wanted = LEAST_EFFECTIVE_DRAWS if length * slices > 1e7 else WANTED_EFFECTIVE_DRAWS
        if _settled(effective, error, wanted)[decides].all():
            break
    return posterior, effective, error


def _settled(effective: Floats, error: Floats, wanted: int) -> NDArray[np.bool_]:
    """Fewer draws will do where thousands of cores have left almost no error."""
    return (effective >= wanted) | ((effective >= 20) & (error < _NEGLIGIBLE_ERROR))


def effective_draws(trace: Floats) -> Floats:
    """Of each series along the first axis, by Geyer's initial positive sequence.

    A series that drifts has very few. One that is constant has them all.
    """
    count = len(trace)
    spectrum = np.fft.rfft(trace - trace.mean(axis=0), 2 * count, axis=0)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2, axis=0)[:count]
    pairs = (covariance[0 : count - 1 : 2] + covariance[1::2]) / (covariance[0] + 1e-300)
    delay = 2 * np.sum(pairs * np.cumprod(pairs > 0, axis=0), axis=0) - 1
    return np.where(np.ptp(trace, axis=0) > 0, count / np.maximum(delay, 1.0), count)


def _core_results(
    cores: Sequence[Core], posterior: Posterior, skin_mm: float, background: float | None
) -> list[CoreResult]:
    low, middle, high = np.exp(np.quantile(posterior.cores, [0.05, 0.5, 0.95], axis=0))
    if background is not None:
        middle[:, BACKGROUND] = background
    inner = [kept if len((kept := core.below(skin_mm)).depth_mm) > 1 else core for core in cores]
    own = np.array(least_squares(inner, middle[:, BACKGROUND], known=background is not None)).T
    fitted = np.isfinite(own[:, 0]) & (posterior.own_log_sd.max(axis=1) < _WIDEST_OWN_LOG_SD)
    shown, pooled = np.where(fitted[:, None], own, middle).tolist(), middle.tolist()
    ends = np.stack([low, high], axis=-1).tolist()
    return [
        CoreResult(
            core,
            surface_chloride=shown[index][SURFACE],
            diffusion_m2_s=shown[index][DIFFUSION],
            background=shown[index][BACKGROUND],
            own_fit=bool(fitted[index]),
            pooled=PooledCore(
                surface_chloride=pooled[index][SURFACE],
                diffusion_m2_s=pooled[index][DIFFUSION],
                background=pooled[index][BACKGROUND],
                surface_chloride_interval=tuple(ends[index][SURFACE]),
                diffusion_m2_s_interval=tuple(ends[index][DIFFUSION]),
                log_draws=posterior.cores[:, index],
            ),
        )
        for index, core in enumerate(cores)
    ]
