"""Ages at initiation for the cores of Imounga et al. 2020, beside their Table 6 and Figure 14.

python -m benchmarks.identify_imounga
"""

from pathlib import Path

import numpy as np

from corrcompute import examples
from corrcompute.durability.chloride import M2_S_PER_MM2_DAY
from corrcompute.pipeline.identify import identify
from corrcompute.verification.cores import IMOUNGA_INITIATION as INITIATION
from corrcompute.verification.cores import TABLE_5, ages_from_table_5

PROFILES = Path(examples.__file__).parent / "cores" / "imounga.csv"


def main() -> None:
    groups = identify(PROFILES, options={"reference": "unloaded", **INITIATION})["groups"]
    for name in TABLE_5:
        group, ages = groups[name], ages_from_table_5(name)
        surface, diffusion, ours = (
            group[key] for key in ("surface_chloride", "diffusion_m2_s", "initiation")
        )
        mean, sd = (diffusion[key] / M2_S_PER_MM2_DAY for key in ("mean", "sd"))
        factor = group.get("acceleration", {"mean": 1.0, "mean_interval": [1.0, 1.0]})
        days = np.interp(0.6, ours["probability"], ours["age_years"]) * 365.25
        print(
            f"{name}: Cs {surface['mean']:.2f} +/- {surface['sd']:.2f}, D {mean:.2f} +/- {sd:.2f} "
            f"mm2/day, acceleration {factor['mean']:.2f} {np.round(factor['mean_interval'], 2)}\n"
            f"  from the cores: mean {ours['mean_years']:.2f} years, 60 % by {days:.0f} days\n"
            f"  from Table 5: mean {ages.mean():.2f} years, 60 % by "
            f"{np.quantile(ages, 0.6) * 365.25:.0f} days"
        )


if __name__ == "__main__":
    main()
