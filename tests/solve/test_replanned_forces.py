"""A replan round the Sun keeps the planets that pulled on each leg of the old plan."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import itinerary_of
from lowthrust_oc.studies.closed_loop import ClosedLoop
from lowthrust_oc.studies.flight_errors import FlightErrors

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def to_mars():
    problem = lt.Problem(
        body="sun",
        epoch="2033-02-15",
        spacecraft=lt.Spacecraft(mass_kg=900),
        engine=lt.Engine(thrust_n=0.45, isp_s=2500),
        departure="earth",
        target="mars",
        environment=lt.Environment(preset="full", solar_pressure=False),
        objective=lt.MinimumPropellant(days=280),
    )
    return lt.solve(problem, workers=1)


def test_a_replan_from_the_plans_own_state_costs_the_rest_of_the_plan(to_mars, tmp_path):
    date = datetime.fromisoformat(to_mars.departure_epoch) + timedelta(days=20)
    state = lt.State.from_file(to_mars.export(tmp_path / "old", "oem"), epoch=date.isoformat())
    rest, history = lt.replan(to_mars, state, workers=1), to_mars.history
    planned_kg = np.interp(20 * 86400, history.t_s, history.mass_kg) - history.mass_kg[-1]
    assert rest.propellant_kg == pytest.approx(planned_kg, abs=0.05)
    rest.save(tmp_path / "new")
    (pulling,) = itinerary_of(lt.load(tmp_path / "new").problem).planets_on_legs
    assert set(pulling) == {"mercury", "venus", "jupiter", "saturn", "uranus", "neptune"}
    assert lt.verify_folder(tmp_path / "new").passed


def test_a_flight_with_next_to_no_errors_needs_no_margin(to_mars):
    loop = ClosedLoop(to_mars, FlightErrors(pointing_deg=1e-4), (0, 0), budget_s=600)
    record = loop.fly(replan_days=100, arrived_miss=1e-4)
    assert record["replans"] == 2
    assert record["propellant_kg"] == pytest.approx(to_mars.propellant_kg, abs=0.05)
