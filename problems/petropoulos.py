"""Test cases of the Q-law, in least time.

The target's inclination is fixed here, though Petropoulos leaves it free in cases A and C.
"""

import lowthrust_oc.problem as lt

from .entry import Entry

SOURCE = "Petropoulos's Q-law test cases"


class QLawA(lt.Problem):
    name = "qlaw_a"
    epoch = "2008-01-01"
    spacecraft = lt.Spacecraft(mass_kg=300)
    engine = lt.Engine(thrust_n=1, isp_s=3100)
    departure = lt.Orbit(a_km=7000, e=0.01, i_deg=0.05)
    target = lt.Orbit(a_km=42_000, e=0.01, i_deg=0.05, elements="osculating")
    environment = lt.Environment(equator="j2000")
    objective = lt.MinimumTime()


class QLawB(lt.Problem):
    name = "qlaw_b"
    epoch = "2008-01-01"
    spacecraft = lt.Spacecraft(mass_kg=2000)
    engine = lt.Engine(thrust_n=0.35, isp_s=2000)
    departure = lt.Orbit(a_km=24_505.9, e=0.725, i_deg=7.05)
    target = lt.Orbit(a_km=42_165, e=0.001, i_deg=0.05, elements="osculating")
    environment = lt.Environment(equator="j2000")
    objective = lt.MinimumTime()


class QLawC(lt.Problem):
    name = "qlaw_c"
    epoch = "2008-01-01"
    spacecraft = lt.Spacecraft(mass_kg=300)
    engine = lt.Engine(thrust_n=9.3, isp_s=3100)
    departure = lt.Orbit(a_km=9222.7, e=0.2, i_deg=0.573)
    target = lt.Orbit(a_km=30_000, e=0.7, i_deg=0.573, elements="osculating")
    environment = lt.Environment(equator="j2000")
    objective = lt.MinimumTime()


class QLawE(lt.Problem):
    """With no floor on radius, the optimum would pass through the Earth."""

    name = "qlaw_e"
    epoch = "2008-01-01"
    spacecraft = lt.Spacecraft(mass_kg=2000)
    engine = lt.Engine(thrust_n=2, isp_s=2000)
    departure = lt.Orbit(a_km=24_505.9, e=0.725, i_deg=0.06)
    target = lt.Orbit(
        a_km=26_500, e=0.7, i_deg=116, raan_deg=180, argp_deg=270, elements="osculating"
    )
    environment = lt.Environment(equator="j2000")
    objective = lt.MinimumTime()


ENTRIES = (
    Entry(QLawA, "Low orbit to GEO radius in one plane, least time", None, 14.46, SOURCE),
    Entry(QLawB, "GTO to GEO in two-body motion, least time", None, 137.4, SOURCE),
    Entry(QLawC, "Six revolutions to a large ellipse, least time", None, 1.403, SOURCE),
    Entry(QLawE, "GTO to a retrograde Molniya-like orbit, least time", None, 70, SOURCE),
)
