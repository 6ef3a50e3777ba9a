"""The cost of station keeping along each axis, against a thrust whose integral is known."""

from dataclasses import replace

import numpy as np
import pytest

import lowthrust_oc as lt

GEO_KM, SPIN_RAD_S = 42_164.17, 7.292115e-5
LOCAL_N = np.array([0.03, -0.04, 0.12])  # radial, along-track and normal


@pytest.fixture
def held(sketch):
    """A flight of 1,000 kg round the equator, under a steady thrust in its local axes."""

    def for_days(days):
        problem = lt.Problem(
            epoch="2028-09-01",
            spacecraft=lt.Spacecraft(mass_kg=1000),
            engine=lt.Engine(thrust_n=0.13, isp_s=1770),
            departure=lt.GeoSlot(13),
            target=lt.GeoSlot(13),
            limits=lt.Limits(longitude_deg=(12.95, 13.05)),
            objective=lt.MinimumPropellant(days=days),
        )
        drawn = sketch(1, problem)
        t_s = np.linspace(0, days * 86_400, len(drawn.history.t_s))
        c, s, zero = np.cos(SPIN_RAD_S * t_s), np.sin(SPIN_RAD_S * t_s), 0 * t_s
        up, east, north = np.transpose(
            [[c, s, zero], [-s, c, zero], [zero, zero, zero + 1]], (0, 2, 1)
        )
        history = replace(
            drawn.history,
            t_s=t_s,
            position_km=GEO_KM * up,
            velocity_km_s=GEO_KM * SPIN_RAD_S * east,
            mass_kg=zero + 1000,
            thrust_n=np.tensordot(LOCAL_N, [up, east, north], 1),
        )
        return replace(drawn, history=history, plan=replace(drawn.plan, flight_s=t_s[-1]))

    return for_days


def test_a_fortnight_has_its_own_delta_v_on_three_axes_and_no_yearly_figure(held):
    stated = held(14).summary()["station_keeping"]
    spent_m_s = [stated.pop(f"{axis}_m_s") for axis in ("radial", "along_track", "normal")]
    assert spent_m_s == pytest.approx(np.abs(LOCAL_N) / 1000 * 14 * 86_400)
    assert set(stated.values()) == {None}


@pytest.mark.parametrize("days", [365, 730.5])
def test_a_year_or_more_has_a_yearly_mean(held, days):
    assert held(days).station_keeping[3:] == pytest.approx(np.abs(LOCAL_N) / 1000 * 31_557_600)


def test_the_printout_has_a_yearly_line_only_for_a_year(held):
    fortnight, year = repr(held(14)), repr(held(365.25))
    assert "36.29 m/s radial, 48.38 m/s along-track, 145.2 m/s normal" in fortnight
    assert "a year" not in fortnight and "a year" in year
