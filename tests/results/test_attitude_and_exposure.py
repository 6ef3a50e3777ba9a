"""Histories derived from the samples, against SciPy's rotations, astropy and the re-flight."""

from dataclasses import replace

import numpy as np
import pytest
from astropy.coordinates import get_body_barycentric
from astropy.time import Time
from astropy.utils import iers
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

import lowthrust_oc as lt
from lowthrust_oc import plots
from lowthrust_oc.report import solution_page
from lowthrust_oc.verify import verify

iers.conf.auto_download = False


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def sun_direction(solution):
    when = Time(2_451_545 + solution.problem.epoch_tt_days, format="jd", scale="tdb")
    when = Time(when.jd + solution.history.t_s / 86400, format="jd", scale="tdb")
    sun, earth = (get_body_barycentric(name, when, "builtin") for name in ("sun", "earth"))
    return unit((sun - earth).xyz.value.T)


def turned(solution, panel):
    """The body's axes, or the panels', as rotations from the inertial ones."""
    r, v, angles = solution.history.position_km, solution.history.velocity_km_s, solution.attitude
    z, y = -unit(r), -unit(np.cross(r, v))
    nominal = Rotation.from_matrix(np.stack([np.cross(y, z), y, z], axis=-1))
    body = nominal * Rotation.from_euler("ZYX", np.column_stack(angles[:3]), degrees=True)
    return body * Rotation.from_euler("Y", panel * angles.panel_deg[:, None], degrees=True)


def test_the_angles_put_x_on_the_thrust_and_the_panels_on_the_sun(flown, dated):
    solution = flown(dated, 5000, [(0, 5000, [0.1, -0.2, 0.3], 2000)])
    thrust, sun = unit(solution.history.thrust_n), sun_direction(solution)
    np.testing.assert_allclose(turned(solution, panel=0).apply([1, 0, 0]), thrust, atol=1e-12)
    np.testing.assert_allclose(turned(solution, panel=1).apply([0, 0, 1]), sun, atol=1e-6)
    from_sun_deg = np.degrees(np.arccos(np.sum(thrust * sun, axis=1)))
    np.testing.assert_allclose(solution.attitude.sun_angle_deg, from_sun_deg, atol=1e-4)
    assert not solution.attitude.sun_incidence_deg.any()


def test_with_yaw_only_the_incidence_is_that_of_sacketts_power_law(sketch, dated):
    solution = sketch(2, dated.replace(attitude=lt.Attitude(mode="yaw_only")))
    radial, forward, normal = solution.history.local_axes()
    thrust = np.cos(0.7) * forward + np.sin(0.7) * normal
    solution = replace(solution, history=replace(solution.history, thrust_n=thrust))
    angles, sun = solution.attitude, sun_direction(solution)
    facing = np.sqrt(1 - np.sum(sun * np.cross(radial, thrust), axis=1) ** 2)
    np.testing.assert_allclose(np.cos(np.radians(angles.sun_incidence_deg)), facing, atol=1e-6)
    panels = turned(solution, panel=1).apply([0, 0, 1])
    np.testing.assert_allclose(np.sum(panels * sun, axis=1), facing, atol=1e-6)
    np.testing.assert_allclose(np.abs(angles[:3]).max(axis=1), [np.degrees(0.7), 0, 0], atol=1e-9)
    drawn = plots.history(solution, "power_share", ax=Figure().add_subplot()).lines[0].get_ydata()
    assert np.nanmin(drawn) == pytest.approx(facing[solution.history.mode == 0].min(), abs=1e-6)


def test_with_no_epoch_the_angles_that_need_the_sun_are_unknown(sketch):
    assert sketch().attitude.roll_deg is None
    with pytest.raises(lt.InputError, match=r"no panel_deg .* an epoch"):
        plots.history(sketch(), "panel_deg")


@pytest.mark.slow
@pytest.mark.parametrize(
    "law", [lt.LogDegradation(initial_dose_mev_g=1e9), lt.SackettDegradation()]
)
def test_dose_and_power_from_the_samples_agree_with_the_re_flight(eclipsed_solution, law):
    problem = eclipsed_solution.problem.replace(degradation=law)
    exposure = replace(eclipsed_solution, problem=problem).exposure
    costs = verify(problem, eclipsed_solution.plan).costs
    assert exposure.dose_mev_g[-1] == pytest.approx(costs["dose_mev_g"], rel=1e-3)
    assert exposure.power_remaining[-1] == pytest.approx(costs["power_remaining"], rel=1e-4)
    assert (exposure.dose_mev_g[0], exposure.exposure[0]) == (0, law.initial)


def test_the_belts_plot_shows_an_inclined_circle_as_an_arc_up_to_its_latitude(sketch):
    ax = plots.belts(sketch(), ax=Figure().add_subplot())
    across, z = np.vstack(ax.collections[-1].get_segments()).T
    assert np.degrees(np.arctan2(z, across)).max() == pytest.approx(12, abs=0.01)


def test_other_bodies_have_no_belts_but_can_be_drawn(sketch, dated):
    solution = sketch(2, dated.replace(body="moon"))
    assert solution.exposure is None
    plots.trajectory(solution, ax=Figure().add_subplot())
    with pytest.raises(lt.InputError, match="only the Earth's"):
        plots.belts(solution)


def test_an_impulse_is_marked_where_it_is_given(staged, cartesian):
    ax = plots.trajectory(staged, ax=Figure().add_subplot())
    (marks,) = (line for line in ax.lines if line.get_label() == "impulse")
    anomaly_deg = np.degrees(200.1234567 * np.sqrt(398600.4418 / 7000**3))
    position_km, _ = cartesian(398600.4418, 7000, 0, 12, 0, 0, anomaly_deg)
    np.testing.assert_allclose(marks.get_xydata()[0], position_km[0, :2] / 1e3, atol=1e-6)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_report_adds_attitude_and_dose_even_for_an_iterate_that_diverged(sketch, dated):
    limited = dated.replace(attitude=lt.Attitude(mode="yaw_only"), degradation=lt.LogDegradation())
    solution = sketch(problem=limited, failure="diverged")
    solution.history.position_km[100:] = solution.history.t_s[100:] = np.nan
    page = solution_page(solution)
    assert "The attitude" in page
    assert "What the belts do" in page
