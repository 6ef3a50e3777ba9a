"""A transfer to GEO in a few revolutions, at 10 N."""

import lowthrust_oc.problem as lt

from .entry import Entry

SOURCE = "Caillau and Gergaud; the figure of about 84.7 hours is quoted second-hand"


class Caillau10N(lt.Problem):
    name = "caillau_10n"
    epoch = "2008-01-01"
    spacecraft = lt.Spacecraft(mass_kg=1500)
    engine = lt.Engine(thrust_n=10, isp_s=1994.75)
    departure = lt.Orbit(a_km=26_571.4286, e=0.75, i_deg=7.004267, true_anomaly_deg=180)
    target = lt.Orbit(a_km=42_165, e=0, i_deg=0, elements="osculating")
    environment = lt.Environment(equator="j2000")
    objective = lt.MinimumTime()


ENTRIES = (Entry(Caillau10N, "Ellipse to GEO at 10 N, least time", 84.7 / 24, 3.53, SOURCE),)
