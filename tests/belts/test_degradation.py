import casadi as ca
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lowthrust_oc.problem.radiation.degradation import LogDegradation, SackettDegradation
from lowthrust_oc.problem.radiation.radiation import Radiation

LAWS = [
    LogDegradation(),
    LogDegradation(loss_per_decade=1, knee_dose_mev_g=1e6),
    LogDegradation(loss_per_decade=0.001),
    SackettDegradation(),
    SackettDegradation(cell_thickness_mils=14, resistivity_ohm_cm=2),
    SackettDegradation(cell_thickness_mils=4),
]
RE_KM = 6371.2


def test_the_logarithmic_law_loses_c_in_each_decade():
    law, dose = LogDegradation(loss_per_decade=0.25, knee_dose_mev_g=1e9), np.geomspace(1e5, 1e11)
    assert law.remaining(np.array([9e9, 99e9])) == pytest.approx([0.75, 0.5], abs=1e-4)
    assert law.remaining(dose) == pytest.approx(1 - 0.25 * np.log10(1 + dose / 1e9), abs=2e-3)


@pytest.mark.parametrize(("ohm_cm", "c1", "c2"), [(2, 0.038001, 0.21813), (10, 0.03159, 0.16368)])
def test_sackett_s_law_is_his_formula_capped_at_one(ohm_cm, c1, c2):
    fluence = np.geomspace(1e9, 1e17, 200)
    printed = np.minimum(np.exp(c1 - c2 * 1e-14 * np.log10(fluence) ** 12), 1)
    found = SackettDegradation(resistivity_ohm_cm=ohm_cm).remaining(fluence)
    assert found == pytest.approx(printed, abs=4e-3)
    assert found[fluence > 1e14] == pytest.approx(printed[fluence > 1e14], abs=1e-5)


@pytest.mark.parametrize("law", LAWS)
def test_what_remains_falls_from_one_stays_positive_and_is_smooth(law):
    exposure = np.r_[-1e300, -1e12, 0, np.geomspace(1e-9, 1e30, 300), 1e300]
    remaining = law.remaining(exposure)
    assert (remaining[:3] == 1).all() and (np.diff(remaining) <= 0).all() and remaining[-1] > 0
    x = ca.SX.sym("x")
    bend, slope = ca.hessian(law.remaining(x), x)
    values = ca.Function("law", [x], [ca.vertcat(law.remaining(x), slope, bend)])(exposure[None])
    assert values.full()[0] == pytest.approx(remaining, rel=1e-12)
    assert np.isfinite(values.full()).all()
    for derivative in np.abs(values.full()[1:]):
        assert derivative[:4].max() < 1e-9 * derivative.max()


@pytest.mark.parametrize("mils", [3, 6, 10, 20, 30])
def test_sackett_s_flux_does_not_run_away_outside_his_fit(mils):
    belts = SackettDegradation(front_shield_mils=mils).exposure_map(Radiation())
    radius, degrees = np.geomspace(1, 20, 300)[:, None] * RE_KM, np.arange(91)
    rates = belts.rates(radius, np.sin(np.radians(degrees)))
    assert rates[:, degrees >= 40].max() < 0.1 * rates[:, 0].max()
    assert rates[:, degrees >= 85].max() < 1e-6 * rates.max()
    assert rates[-1].max() < 2e-9 * rates.max()


def test_sackett_s_flux_two_radii_out_is_the_first_terms_of_his_tables():
    electrons = np.exp(14.662429 - 0.084866107 * 10 + 0.0001311739 * 100)
    protons = np.exp(24.550583 - 0.34671807 * 10 + 0.0054685809 * 100)
    both = SackettDegradation(front_shield_mils=10, back_shield_mils=10).exposure_map(Radiation())
    assert both.rates(2 * RE_KM, 0) == pytest.approx(2 * (electrons + protons), rel=0.01)


def spiral(law, end_km, end_deg):
    """Edelbaum's circular spiral of SERT-C: the power that is left."""
    mu, exhaust_km_s, belts = 398_600.44, 2900 * 9.80665e-3, law.exposure_map(Radiation())
    start, end, turn = np.sqrt(mu / 9528), np.sqrt(mu / end_km), np.radians(28.3 - end_deg)
    along, across = start - end * np.cos(np.pi / 2 * turn), end * np.sin(np.pi / 2 * turn)
    total, phases = np.hypot(along, across), np.sin((np.arange(16) + 0.5) * np.pi / 32)

    def slopes(spent, fluence):
        x, y = start - along * spent / total, across * spent / total
        tilt = np.radians(28.3) - 2 / np.pi * np.arctan2(y, x)
        flux = belts.rates(mu / (x * x + y * y), np.sin(tilt) * phases).mean()
        thrust_kn = 2 * 4.828e-3 / exhaust_km_s * law.remaining(fluence)
        seconds = 850 * np.exp(-spent / exhaust_km_s) / thrust_kn
        return seconds * flux

    fluence = solve_ivp(slopes, (0, total), [0], atol=1e11, rtol=1e-4).y[0, -1]
    return law.remaining(fluence)


@pytest.mark.parametrize(
    ("fields", "end", "published"),
    [
        ({}, (42_164, 0), 0.563),
        ({"back_shield_mils": 6}, (42_164, 0), 0.482),
        ({"cell_thickness_mils": 10}, (42_164, 0), 0.412),
        ({"front_shield_mils": 20}, (12_800, 25), 0.797),
        ({"resistivity_ohm_cm": 2}, (12_800, 25), 0.516),
        ({}, (12_800, 25), 0.611),
    ],
)
def test_a_circular_spiral_comes_near_the_damage_factors_of_tables_5_3_and_5_4(
    fields, end, published
):
    """His runs were optimised, yaw-only and with slightly other constants: all lose a bit more."""
    assert 0 < spiral(SackettDegradation(**fields), *end) - published < 0.07
