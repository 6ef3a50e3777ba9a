"""A long spiral, in which eclipse seasons come and go."""

import lowthrust_oc.problem as lt

from .entry import Entry


class LeoGeo(lt.Problem):
    name = "leo_geo"
    epoch = "2008-01-01"
    spacecraft = lt.Spacecraft(mass_kg=1200)
    engine = lt.Engine(power_kw=10, efficiency=0.65, isp_s=3300)
    departure = lt.Orbit(a_km=6927, e=0, i_deg=28.5)
    target = lt.Orbit(a_km=42_164, e=0, i_deg=0, elements="osculating")
    environment = lt.Environment(zonal_degree=2, shadow="cylindrical", equator="j2000")
    objective = lt.MinimumTime()


_SUMMARY = "Low orbit to GEO with J2 and eclipses: 1,200 revolutions, least time"
ENTRIES = (Entry(LeoGeo, _SUMMARY, None, 200.5, "this project"),)
