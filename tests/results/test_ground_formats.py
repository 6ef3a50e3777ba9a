"""The OPM and the AEM as brahe reads them, and the table of steering as SciPy flies it."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import lowthrust_oc as lt
from lowthrust_oc.astro import sky

MU = 398_600.4418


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


def flown(start, stretches, end_s):
    """Each stretch is its start, its end, and a function that gives the acceleration and flow."""

    def rates(t, y, push):
        acceleration, flow = push(t, y) if push else (0, 0)
        return np.r_[y[3:6], acceleration - MU * y[:3] / np.linalg.norm(y[:3]) ** 3, -flow]

    now, state = 0.0, np.array(start)
    for first, last, push in (*stretches, (end_s, end_s, None)):
        for span, each in (((now, first), None), ((first, last), push)):
            if span[1] > span[0]:
                run = solve_ivp(rates, span, state, "DOP853", args=(each,), rtol=1e-11, atol=1e-11)
                state = run.y[:, -1]
        now = last
    return state


def test_the_table_of_steering_flies_to_the_target(raising, tmp_path):
    table, burns = (pd.read_csv(raising.export(tmp_path, name)) for name in ("steering", "burns"))

    def stretch(row):
        powers = row.filter(regex=r"_\d$").to_numpy(float).reshape(4, -1)

        def push(t, y):
            share = (t - row.start_s) / (row.end_s - row.start_s)
            *thrust_n, flow = np.polynomial.polynomial.polyval(share, powers.T)
            return np.array(thrust_n) / y[6] / 1e3, flow

        return row.start_s, row.end_s, push

    summary = raising.summary()
    stretches = [stretch(row) for _, row in table.iterrows()]
    end = flown([*summary["departure_state"], 500], stretches, raising.plan.flight_s)
    assert end[:3] == pytest.approx(summary["arrival_state"][:3], abs=0.01)
    assert 500 - end[6] == pytest.approx(raising.propellant_kg, rel=1e-7)
    assert table.groupby("burn").start_utc.first().tolist() == burns.start_utc.tolist()


def test_the_manoeuvres_of_the_opm_fly_to_the_target(raising, ccsds, tmp_path):
    message = ccsds.OPM.from_file(str(raising.export(tmp_path, "opm")))

    def stretch(manoeuvre):
        def push(_, y):
            radial, normal = (u / np.linalg.norm(u) for u in (y[:3], np.cross(y[:3], y[3:6])))
            delta_v = np.array(manoeuvre.dv) / 1e3 @ [radial, np.cross(normal, radial), normal]
            return delta_v / manoeuvre.duration, -manoeuvre.delta_mass / manoeuvre.duration

        start_s = manoeuvre.epoch_ignition - message.epoch
        return start_s, start_s + manoeuvre.duration, push

    start = np.append(np.array(message.state) / 1e3, message.mass)
    end = flown(start, map(stretch, message.maneuvers), raising.plan.flight_s)
    assert np.linalg.norm(end[:3] - raising.history.position_km[-1]) < 5
    assert 500 - end[6] == pytest.approx(raising.propellant_kg, rel=1e-7)
    assert (message.drag_area, message.object_name) == (7, "TRANSFER")


def test_the_aem_points_x_along_the_thrust_and_y_across_the_sunlight(raising, ccsds, tmp_path):
    segments = ccsds.AEM.from_file(str(raising.export(tmp_path, "aem"))).segments
    rows, states = raising.plan.rows, [state for each in segments for state in each.states]
    assert (len(segments), len(states)) == (rows[-1, 0] + 1, len(rows))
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
