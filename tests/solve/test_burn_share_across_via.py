"""The burn share across a manoeuvre and a stay at a body, against revolutions counted here."""

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import with_fields
from lowthrust_oc.verify import states_at, verify


def shares_of_whole_revolutions(solution):
    """By the angle that the position sweeps, outside the one entry of via."""
    t_s = np.linspace(0, solution.plan.flight_s, 20_001)
    places = states_at(solution.problem, solution.plan, t_s)[:, :3]
    places /= np.linalg.norm(places, axis=1, keepdims=True)
    ((start_s, end_s),) = solution.plan.encounters_s
    flying = (t_s[1:] < start_s) | (t_s[:-1] > end_s)
    swept = np.cumsum(np.linalg.norm(np.diff(places, axis=0), axis=1)[flying])
    burns = [(arc.start_s, arc.end_s) for arc in solution.arcs if arc.mode == lt.Mode.BURN]
    burning = np.searchsorted(np.ravel(burns), t_s[1:][flying]) % 2
    revolution = (swept // (2 * np.pi)).astype(int)
    return (np.bincount(revolution, burning) / np.bincount(revolution))[:-1]


@pytest.mark.long
@pytest.mark.slow
def test_the_fastest_climb_burns_its_share_on_each_side_of_a_manoeuvre(solve, transfer):
    problem = transfer(
        (7000, 0, 10),
        (7100, 0, 10),
        1.0,
        via=[lt.Manoeuvre(lt.ChemicalBurn(isp_s=300, max_propellant_kg=2))],
        limits=lt.Limits(max_burn_share=0.6),
    )
    assert shares_of_whole_revolutions(solve(problem)) == pytest.approx(0.6, abs=2e-3)


@pytest.mark.long
@pytest.mark.slow
def test_a_stay_at_a_body_earns_no_time_to_burn(solve):
    problem = lt.Problem(
        epoch="2030-03-01",
        body="sun",
        spacecraft=lt.Spacecraft(mass_kg=500),
        engine=lt.Engine(thrust_n=0.2, isp_s=3000),
        departure=lt.Planet("earth", latest="2030-07-01", excess_speed_km_s=(0, 1)),
        via=[lt.Stay("mars", days=100)],
        target=lt.Planet("earth", flyby=True),
        limits=lt.Limits(max_burn_share=0.18),
        objective=lt.MinimumPropellant(max_days=1300),
    )
    solution = solve(problem)
    assert shares_of_whole_revolutions(solution).max() == pytest.approx(0.18, abs=2e-3)
    broken = verify(with_fields(problem, {"limits.max_burn_share": 0.179}), solution.plan).broken
    assert [check.name for check in broken] == ["burn_share_excess"]
