"""GTO to GEO in 90 days by a chemical stage and then Hall thrusters, for the most mass.

The source poses this kind of mission and sizes it in closed form, but does not fly this one.
"""

import lowthrust_oc.problem as lt

from .entry import Entry
from .morante import GtoGeoMinTime

SOURCE = (
    "After Oh and Santiago, Analytic Optimization of Mixed Chemical-Electric Orbit Raising "
    "Missions, IEPC-01-173, 2001"
)


class ChemicalElectric(lt.Problem):
    name = "chemical_electric"
    epoch = GtoGeoMinTime.epoch
    spacecraft = lt.Spacecraft(mass_kg=6000)
    engine = lt.Engine(power_kw=10, efficiency=0.5, isp_s=1500)
    chemical = lt.ChemicalStage(isp_s=310, impulses=2)
    departure = GtoGeoMinTime.departure
    target = lt.Orbit(a_km=42_164.17, e=0, i_deg=0, elements="osculating")
    environment = lt.Environment(zonal_degree=2, shadow="cylindrical", equator="j2000")
    objective = lt.MaximumDeliveredMass(max_days=90)


_SUMMARY = "GTO to GEO by two impulses and thrusters, most mass in 90 days"
ENTRIES = (
    Entry(ChemicalElectric, _SUMMARY, None, 3965, SOURCE, "delivered_kg", more_is_better=True),
)
