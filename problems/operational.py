"""Morante's 150-day transfer from GTO to GEO, with what an operator would add to it."""

import lowthrust_oc.problem as lt

from . import morante
from .entry import Entry

SOURCE = f"After {morante.SOURCE}"


class _Mission(lt.Problem):
    epoch = morante.GtoGeo150Days.epoch
    engine = morante.GtoGeo150Days.engine
    departure = morante.GtoGeo150Days.departure
    objective = morante.GtoGeo150Days.objective


class GtoGeoOperational(_Mission):
    name = "gto_geo_operational"
    spacecraft = lt.Spacecraft(mass_kg=450, area_m2=10)
    target = lt.GeoSlot(longitude_deg=19.2)
    environment = lt.Environment(preset="full")


class GtoGeoConstrained(_Mission):
    name = "gto_geo_150d_constrained"
    spacecraft = morante.GtoGeo150Days.spacecraft
    target = morante.GtoGeo150Days.target
    environment = morante.GtoGeo150Days.environment
    degradation = lt.LogDegradation()
    attitude = lt.Attitude(max_turn_rate_deg_s=0.1)
    limits = lt.Limits(startup_delay_s=720)


ENTRIES = (
    Entry(GtoGeoOperational, "GTO to a GEO longitude under the full forces", None, 27.13, SOURCE),
    Entry(
        GtoGeoConstrained,
        "GTO to GEO with degradation, a start-up delay and a turn rate",
        None,
        27.19,
        SOURCE,
    ),
)
