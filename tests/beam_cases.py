"""One made-up job of beams, which several tests share."""

from tests.helpers import table

HEADER = "id,archetype,year_built,exposure,cover_mm,water_cement_ratio,temperature_c,spans"
SEEN = "id,year,kind,value,sd"
JOB = """
year = 2010
horizon_years = 45
samples = 32_768
[archetypes.marine-beam]
oldest_age_years = 54
replacement_cost = 1000
network = { states = 8, slice_years = 9 }
[archetypes.by-network]
extends = "marine-beam"
method = "network"
[archetypes.by-paper]
extends = "marine-beam"
method = "paper"
"""
INSPECTIONS = {
    "plain": [],
    "wide": ["2031,crack_width_mm,0.4-0.6,"],
    "narrow": ["2031,crack_width_mm,0.2,0.05"],
    "warm": ["2020,warming_c,2.9-3.5,"],
    "hot": ["2020,warming_c,5-6,"],
    "early": ["2013,crack_width_mm,0.2-0.3,"],
    "warm-early": ["2020,warming_c,2.9-3.5,", "2013,crack_width_mm,0.2-0.3,"],
    "huge": ["2013,crack_width_mm,19,"],
    "clean": ["2031,crack_width_mm,0.4-0.6,", "2041,crack_width_mm,<0.1,"],
    "exact": ["2031,crack_width_mm,0.33,0.00001"],
    "faint": ["2013,crack_width_mm,0.13,0.05"],
    "repaired": ["2030,crack_width_mm,0.3,", "2030,repair,,"],
}
OTHERS = {
    "network": ("by-network,2010,,,,,", ["2028,crack_width_mm,0.3-0.5,"]),
    "lives": ("marine-beam,2010,,,,,", ["2028,crack_width_mm,0.3-0.5,"]),
    "network-early": ("by-network,2010,,,,,", INSPECTIONS["early"]),
    "paper": ("by-paper,2010,,,,,", []),
    "older": ("marine-beam,2005,,,,,3", []),
    "dry": ("marine-beam,2010,none,,,,", []),
    "dry-cracked": ("marine-beam,2010,none,,,,", ["2020,crack_width_mm,0.3,"]),
}

ONE = table(HEADER, "B,marine-beam,2010,,,,,")
QUICK = "samples = 100\nhorizon_years = 14\n[archetypes.marine-beam]\noldest_age_years = 30\n"
SMALL = QUICK + "span_m = 1.2\nzone_count = 4\nfinite_elements.analyses = 60\n"
"""A beam whose own finite elements take some seconds."""


def texts(only=None):
    """The structures, the inspections and the rest of the job."""
    beams = {name: ("marine-beam,2010,,,,,", seen) for name, seen in INSPECTIONS.items()} | OTHERS
    beams = {name: beams[name] for name in only or beams}
    rows = [f"{name},{row}" for name, (row, _) in beams.items()]
    seen = [f"{name},{line}" for name, (_, lines) in beams.items() for line in lines]
    return table(HEADER, *rows), table(SEEN, *seen), JOB
