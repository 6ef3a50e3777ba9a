"""Each new form of kernel takes seconds to compile, so these tests keep to a few forms."""

import numpy as np
import pytest
from lowthrust_oc.physics.model import Model
from lowthrust_oc.transcription.flight import Controls, fly_through
from lowthrust_oc.transcription.path import Path

import lowthrust_oc as lt


@pytest.fixture(scope="session")
def model_of():
    """A model that departs from a, e, i, node, periapsis and anomaly, in km and degrees."""

    def make(departure, *, zonal_degree=0, shadow="none", target_i_deg=None, **changes):
        names = ("a_km", "e", "i_deg", "raan_deg", "argp_deg", "true_anomaly_deg")
        i_deg = departure[2] if target_i_deg is None else target_i_deg
        fields = {
            "epoch": "2008-01-01",
            "spacecraft": lt.Spacecraft(mass_kg=500),
            "engine": lt.Engine(thrust_n=5, isp_s=2000),
            "departure": lt.Orbit(**dict(zip(names, departure, strict=True))),
            "target": lt.Orbit(a_km=1.2 * departure[0], e=0.1, i_deg=i_deg),
            "environment": lt.Environment(
                zonal_degree=zonal_degree, shadow=shadow, equator="j2000"
            ),
        }
        return Model(lt.Problem(**fields | changes))

    return make


@pytest.fixture(scope="session")
def flown():
    """The optimiser's own flight from departure, with the thrust fixed in local axes."""

    def fly(model, sweep_rad, direction=(0, 1, 0), duty=1.0, per_radian=8):
        departure = model.departure_bounds[0]
        state, longitude = model.start_on(departure)
        count = int(per_radian * sweep_rad)
        nodes = longitude + np.linspace(0, sweep_rad, count + 1)
        controls = Controls(
            np.c_[nodes[:-1], nodes[1:]],
            np.tile(direction, (count, 3, 1)).astype(float),
            np.full((count, 3), duty),
            np.zeros(count, int),
            np.ones((count, 3)),
        )
        samples = fly_through(model, controls, state, 2).flat()
        longitudes, *rest = samples.columns()
        arrival = np.nan_to_num(model.target_bounds[0], neginf=0)
        return Path(np.maximum.accumulate(longitudes), *rest, departure, arrival)

    return fly
