"""The paper's beam, for the transport model."""

import numpy as np

from corrcompute.durability.section import Climate, Concrete, Lives, Numerics, Section, corrode
from corrcompute.sampling.streams import Block

PAPER = Section(), Concrete(), Climate(), Numerics()


def paper_lives(count, seed=1, **fixed):
    """Table 2 of Guo et al., with uniform corrosion."""
    block = Block(seed, 0, count)

    def normal(name, mean, cov):
        return mean * (1 + cov * block.standard_normal(name))

    def lognormal(name, mean, cov):
        sd = np.sqrt(np.log1p(cov**2))
        return mean * np.exp(sd * block.standard_normal(name) - sd**2 / 2)

    drawn = {
        "warming_c": block.generator("warming").uniform(0, 3.5, count),
        "surface_chloride_pct_binder": normal("surface", 0.65, 0.1),
        "diffusion_m2_s": lognormal("diffusion", 1.6e-11, 0.1),
        "cover_mm": normal("cover", 25, 0.05),
        "critical_chloride_pct_binder": lognormal("critical", 0.4, 0.1),
        "pit_concentration": np.full(count, 2.0),
    }
    return Lives(**drawn | {name: np.broadcast_to(v, count) for name, v in fixed.items()})


def run(lives, years, section=PAPER[0], concrete=PAPER[1], climate=PAPER[2], **numerics):
    settings = section, concrete, climate, Numerics(**numerics)
    return corrode(*settings, lives, year_built=2010, years=years, block=Block(1, 0, len(lives)))
