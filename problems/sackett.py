"""The SERT-C mission of the source's Table 5-1, with no limit on attitude and with yaw only."""

import lowthrust_oc.problem as lt

from .entry import Entry

SOURCE = (
    "Sackett, Malchow and Edelbaum, Solar Electric Geocentric Transfer with Attitude Constraints: "
    "Analysis, NASA CR-134927, 1975"
)


class SertC(lt.Problem):
    name = "sert_c"
    epoch = "2008-01-01"
    spacecraft = lt.Spacecraft(mass_kg=849.6)
    engine = lt.Engine(power_kw=4.828, efficiency=1, isp_s=2900)  # the source gives jet power
    departure = lt.Orbit(a_km=9528.16, e=0, i_deg=28.3)
    target = lt.Orbit(a_km=42_164, e=0, i_deg=0, elements="osculating")
    environment = lt.Environment(equator="j2000")
    objective = lt.MinimumTime()


class SertCYawOnly(SertC):
    """At the best node of the source's Fig. 5-1."""

    name = "sert_c_yaw_only"
    epoch = "1980-03-21T12:00"
    departure = lt.Orbit(a_km=9528.16, e=0, i_deg=28.3, raan_deg=135)
    attitude = lt.Attitude(mode="yaw_only")


ENTRIES = (
    Entry(SertC, "SERT-C from 3,150 km of altitude to GEO, least time", 124, 124.3, SOURCE),
    # The source's 130 days is a round figure from an averaged model, hence a margin of 2%.
    Entry(SertCYawOnly, "SERT-C steering in yaw only, least time", 130, 132.6, SOURCE),
)
