"""The OPM and the AEM as brahe reads them."""

import numpy as np
import pandas as pd
import pytest

import lowthrust_oc as lt
from lowthrust_oc.astro import sky


@pytest.fixture(scope="module")
def ccsds():
    return pytest.importorskip("brahe.ccsds")


@pytest.fixture(scope="module")
def raising():
    """Five revolutions in two-body motion, with burns and coasts."""
    return lt.solve(
        lt.Problem(
            epoch="2030-03-01",
            spacecraft=lt.Spacecraft(mass_kg=500, area_m2=7),
            engine=lt.Engine(thrust_n=1.5, isp_s=2000),
            departure=lt.Orbit(a_km=30_000, e=0.2, i_deg=4),
            target=lt.Orbit(a_km=34_000, e=0.1, i_deg=2),
            environment=lt.Environment(equator="j2000"),
            objective=lt.MinimumPropellant(max_days=3),
        )
    )


def test_the_table_of_steering_numbers_its_burns_as_the_table_of_burns_does(raising, tmp_path):
    table, burns = (pd.read_csv(raising.export(tmp_path, name)) for name in ("steering", "burns"))
    assert table.groupby("burn").start_utc.first().tolist() == burns.start_utc.tolist()


def test_the_opm_has_the_departure_and_the_propellant(raising, ccsds, tmp_path):
    message = ccsds.OPM.from_file(str(raising.export(tmp_path, "opm")))
    assert np.array(message.state) / 1e3 == pytest.approx(raising.summary()["departure_state"])
    used_kg = -sum(each.delta_mass for each in message.maneuvers)
    assert used_kg == pytest.approx(raising.propellant_kg, rel=1e-7)
    assert (message.mass, message.drag_area, message.object_name) == (500, 7, "TRANSFER")


def test_the_aem_points_x_along_the_thrust_and_y_across_the_sunlight(raising, ccsds, tmp_path):
    segments = ccsds.AEM.from_file(str(raising.export(tmp_path, "aem"))).segments
    rows, states = raising.plan.rows, [state for each in segments for state in each.states]
    assert len(segments) == rows[-1, 0] + 1
    t_s = np.array([state.epoch - states[0].epoch for state in states]) + rows[0, 1]
    states = [states[n] for n in np.searchsorted(t_s, rows[:, 1] - 1e-5)]
    # Each matrix takes a vector from GCRF to the body, so its rows are the body's axes.
    axes = np.array([state.quaternion.to_rotation_matrix().to_matrix() for state in states])
    assert axes[:, 0] == pytest.approx(rows[:, 2:5] / 1.5, abs=1e-6)
    days = raising.problem.epoch_tt_days + rows[:, 1] / 86_400
    to_sun = sky.place_km(raising.problem.body, "sun", days) / lt.AU_KM
    assert np.abs(np.sum(axes[:, 1] * to_sun, axis=1)).max() < 1e-5


@pytest.mark.parametrize("name", ["plan.opm", "plan.aem", "steering.csv"])
def test_an_export_replaces_our_own_and_keeps_an_edited_one(raising, tmp_path, name):
    for _ in range(2):
        file = raising.export(tmp_path / name)
    assert [path for path in tmp_path.iterdir() if "edited" in path.name] == []
    file.write_text(file.read_text() + "COMMENT checked by flight dynamics\n")
    with pytest.warns(UserWarning, match="edited"):
        raising.export(file)
