"""A year on station, for a comsat with one Hall thruster."""

import lowthrust_oc.problem as lt

from .entry import Entry


class GeoStationKeeping(lt.Problem):
    name = "geo_station_keeping"
    epoch = "2028-01-01"
    spacecraft = lt.Spacecraft(mass_kg=2500, area_m2=50)
    engine = lt.Engine(thrust_n=0.29, isp_s=1770)
    departure = lt.GeoSlot(longitude_deg=19.2)
    target = lt.GeoSlot(longitude_deg=19.2)
    environment = lt.Environment(preset="full")
    limits = lt.Limits(longitude_deg=(19.15, 19.25), max_latitude_deg=0.05)
    objective = lt.MinimumPropellant(days=365.25)


_SUMMARY = "A year at 19.2 E within 0.05 degrees, under the full forces"
ENTRIES = (Entry(GeoStationKeeping, _SUMMARY, None, 7.0, "Our own example"),)
