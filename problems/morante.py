"""GTO to GEO with J2 and eclipses, in least time and for least propellant.

The spacecraft and orbits are those of the source's Tables 1 and 2, but the target is exactly
circular and equatorial.
"""

import lowthrust_oc.problem as lt

from .entry import Entry

SOURCE = (
    "Morante, Sanjurjo and Soler, "
    "Sequential Method to Compute Multiobjective Optimal Low-Thrust Earth Orbit Transfers"
)


class GtoGeoMinTime(lt.Problem):
    name = "gto_geo_min_time"
    epoch = "2008-01-01"
    spacecraft = lt.Spacecraft(mass_kg=450)
    engine = lt.Engine(power_kw=5, efficiency=0.65, isp_s=3300)
    departure = lt.Orbit(a_km=24_364.483, e=0.731, i_deg=27, raan_deg=99)
    target = lt.Orbit(a_km=42_163.95, e=0, i_deg=0, elements="osculating")
    environment = lt.Environment(zonal_degree=2, shadow="cylindrical", equator="j2000")
    objective: lt.Objective = lt.MinimumTime()


class GtoGeo75Days(GtoGeoMinTime):
    name = "gto_geo_75d"
    objective = lt.MinimumPropellant(max_days=75)


class GtoGeo100Days(GtoGeoMinTime):
    name = "gto_geo_100d"
    objective = lt.MinimumPropellant(max_days=100)


class GtoGeo120Days(GtoGeoMinTime):
    name = "gto_geo_120d"
    objective = lt.MinimumPropellant(max_days=120)


class GtoGeo150Days(GtoGeoMinTime):
    name = "gto_geo_150d"
    objective = lt.MinimumPropellant(max_days=150)


class GtoGeo200Days(GtoGeoMinTime):
    name = "gto_geo_200d"
    objective = lt.MinimumPropellant(max_days=200)


_TRANSFER = "GTO to GEO with J2 and eclipses"
ENTRIES = (
    Entry(GtoGeoMinTime, f"{_TRANSFER}, least time", 66.7, 66.70, SOURCE),
    Entry(GtoGeo75Days, f"{_TRANSFER}, least propellant in 75 days", 31.27, 30.95, SOURCE),
    Entry(GtoGeo100Days, f"{_TRANSFER}, least propellant in 100 days", 28.29, 27.97, SOURCE),
    Entry(GtoGeo120Days, f"{_TRANSFER}, least propellant in 120 days", 27.58, 27.30, SOURCE),
    Entry(GtoGeo150Days, f"{_TRANSFER}, least propellant in 150 days", 27.27, 27.00, SOURCE),
    Entry(GtoGeo200Days, f"{_TRANSFER}, least propellant in 200 days", 27.13, 26.91, SOURCE),
)
