"""From a low circle to a Molniya orbit, with J2 to J4 and one optimised throttle setting."""

import lowthrust_oc.problem as lt

from .entry import Entry

SOURCE = "Betts, Practical Methods for Optimal Control, as stated in PSOPT's example"
_P_KM, _E = 12_194.239, 0.73550320568829


class Betts(lt.Problem):
    """The source gives a final mass fraction, 0.2202: from 1,000 kg, that is 779.8 kg used."""

    name = "betts"
    body = lt.Body(
        mu_km3_s2=398_600.90005, radius_km=6378.142, j2=1082.639e-6, j3=-2.565e-6, j4=-1.608e-6
    )
    spacecraft = lt.Spacecraft(mass_kg=1000)
    engine = lt.Engine(thrust_n=43.60636, isp_s=450, throttle=(0.5, 1), always_on=True)
    departure = lt.Orbit(a_km=6655.942, e=0, i_deg=28.5, raan_deg=180)
    target = lt.Orbit(
        a_km=_P_KM / (1 - _E**2), e=_E, i_deg=63.4, argp_deg=270, elements="osculating"
    )
    environment = lt.Environment(zonal_degree=4, equator="j2000")
    objective = lt.MinimumPropellant(max_days=100_000 / lt.DAY_S)


# The ceiling is the most that still rounds to the published fraction.
ENTRIES = (
    Entry(Betts, "Low orbit to Molniya with no coasting, least propellant", 779.8, 779.85, SOURCE),
)
