"""Where revolutions are few, the best of the local optima is found."""

import pytest

import lowthrust_oc as lt


def test_a_flyby_is_found_at_a_small_share_of_a_rendezvous_cost(solve, eros_flyby):
    """Its other local optima use 180 kg and more."""
    assert solve(eros_flyby).propellant_kg < 20.8


def test_a_transfer_of_under_a_revolution_has_the_time_that_indirect_shooting_gives(
    solve, transfer
):
    engine = lt.Engine(thrust_n=0.2, isp_s=3000)
    solution = solve(transfer((1.6e8, 0, 9), (2.1e8, 0, 9), body="sun", engine=engine))
    assert solution.flight_days == pytest.approx(218.219, abs=0.005)


@pytest.mark.slow
def test_more_time_never_costs_more(solve, eros_flyby):
    costs = [
        solve(eros_flyby.replace(objective=lt.MinimumPropellant(max_days=days))).propellant_kg
        for days in (600, 700, 800, 1000)
    ]
    assert all(later < 1.001 * min(costs[: n + 1]) for n, later in enumerate(costs[1:]))


@pytest.mark.slow
def test_the_answer_is_the_same_on_one_core_and_on_two(solve, transfer):
    anywhere = lt.Orbit(a_km=24_364.483, e=0.731, i_deg=27, true_anomaly_deg="free")
    problem = transfer(anywhere, lt.GEO, 8)
    one, two = (solve(problem, starts=4, workers=workers) for workers in (1, 2))
    assert one.plan.rows.tolist() == two.plan.rows.tolist()
