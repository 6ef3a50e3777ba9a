"""From 10,000 or 24,000 km of altitude to GEO on BPT-4000 Hall thrusters, in least time or dose.

The source does not print the energies behind its doses, so they are shown but set no ceiling.
"""

import lowthrust_oc.problem as lt

from .entry import Entry

SOURCE = (
    "Dutta, Kasdin, Choueiri and Francken, Minimizing Proton Displacement Damage Dose During "
    "Electric Orbit Raising of Satellites, 2016, doi:10.2514/1.G000503"
)


class MeoGeo(lt.Problem):
    name = "meo_geo"
    epoch = "2008-01-01"
    spacecraft = lt.Spacecraft(mass_kg=4500)
    engine = lt.Engine(thrust_n=1.16, isp_s=1788)  # four thrusters
    departure = lt.Orbit(a_km=16_378.137, e=0, i_deg=0)
    target = lt.Orbit(a_km=42_164, e=0, i_deg=0, elements="osculating")
    environment = lt.Environment(equator="j2000")
    radiation = lt.Radiation(flux="dutta", min_energy_mev=3, tilted=False)
    objective: lt.Objective = lt.MinimumTime()


class MeoGeo25Deg(MeoGeo):
    name = "meo_geo_25deg"
    engine = lt.Engine(thrust_n=1.45, isp_s=1788)  # five thrusters
    departure = lt.Orbit(a_km=16_378.137, e=0, i_deg=25)


class MeoGeo25DegMinDose(MeoGeo25Deg):
    name = "meo_geo_25deg_min_dose"
    objective = lt.MinimumDose(max_days=122.60)


class HighMeoGeo15Deg(MeoGeo):
    name = "high_meo_geo_15deg"
    departure = lt.Orbit(a_km=30_378.137, e=0, i_deg=15)


class HighMeoGeo15DegMinDose(HighMeoGeo15Deg):
    name = "high_meo_geo_15deg_min_dose"
    objective = lt.MinimumDose(max_days=83.08)


_MEDIUM, _HIGH = "Medium orbit at 25 degrees to GEO", "High orbit at 15 degrees to GEO"
ENTRIES = (
    Entry(MeoGeo, "Equatorial medium orbit to GEO, least time", 79.18, 79.20, SOURCE),
    Entry(MeoGeo25Deg, f"{_MEDIUM}, least time", 105.02, 102.5, SOURCE),
    Entry(MeoGeo25DegMinDose, f"{_MEDIUM}, least dose in 122.6 days", 3.86e10, 1.2e10, SOURCE),
    Entry(HighMeoGeo15Deg, f"{_HIGH}, least time", 65.27, 62.5, SOURCE),
    Entry(HighMeoGeo15DegMinDose, f"{_HIGH}, least dose in 83.08 days", 1.407e8, 4.33e5, SOURCE),
)
