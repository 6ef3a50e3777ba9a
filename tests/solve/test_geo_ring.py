"""Keeping out of the geostationary ring, against SciPy's flight of the plan."""

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.astro.epoch import utc_after
from lowthrust_oc.problem import itinerary_of, with_fields
from lowthrust_oc.verify import states_at, verify

GEO_KM = 42_164.17


def clearance_km(fly, solution, approach_days):
    history, plan = solution.history, solution.plan
    until_s = plan.flight_s - approach_days * 86_400
    position = fly(history.position_km[0], history.velocity_km_s[0], plan.flight_s, plan.rows)[
        :, :3
    ]
    turns = np.unwrap(np.arctan2(position[:, 1], position[:, 0])) / (2 * np.pi)
    position = position[
        turns - turns[0] < np.interp(until_s, history.t_s, history.revolution) - 0.01
    ]
    apart_km = np.abs(np.linalg.norm(position, axis=1) - GEO_KM), np.abs(position[:, 2])
    return np.maximum(*apart_km).min()


@pytest.mark.parametrize(
    ("thrust_n", "reach_km"),
    [(0.8, 200), pytest.param(0.4, 250, marks=pytest.mark.long)],
)
@pytest.mark.slow
def test_the_flight_clears_a_ring_that_it_would_otherwise_enter(
    solve, fly, transfer, thrust_n, reach_km
):
    """The stronger engine can carry a node across the ring in one revolution."""
    free = transfer((24_200, 0.72, 6, 0, 180, 0), lt.GEO, thrust_n)
    kept = free.replace(limits=lt.Limits(geo_keep_out_km=reach_km))
    assert clearance_km(fly, solve(free), 2) < 0.95 * reach_km
    assert [check.name for check in verify(kept, solve(free).plan).broken] == ["inside_geo_ring_km"]
    assert reach_km < clearance_km(fly, solve(kept), 2) < 1.2 * reach_km
    assert solve(kept).flight_days == pytest.approx(solve(free).flight_days, rel=0.1)


@pytest.mark.slow
def test_a_replan_during_the_approach_may_start_in_the_ring(solve, transfer):
    limits = lt.Limits(geo_keep_out_km=200)
    first = solve(transfer((24_200, 0.72, 6, 0, 180, 0), lt.GEO, 0.8, limits=limits))
    t_s = first.plan.flight_s - 1800
    (flown,) = states_at(first.problem, first.plan, [t_s])
    state = lt.State(flown[:3], flown[3:6], epoch=utc_after(first.departure_epoch, t_s))
    assert lt.replan(first, state).problem.limits.geo_keep_out_km is None


def test_only_a_target_at_the_rings_height_has_an_approach(gto_to_geo):
    kept = gto_to_geo.replace(limits=lt.Limits(geo_keep_out_km=75))
    beyond = kept.replace(target=lt.Orbit(a_km=50_000, e=0, i_deg=5))
    days = [each.limits.ring_approach_days(itinerary_of(each)) for each in (kept, beyond)]
    assert days == [2, 0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"limits.geo_keep_out_km": 75, "departure": lt.GeoSlot(10)},
            "departure is inside the ring",
        ),
        ({"limits.geo_keep_out_km": 75_000}, "from 10 to 500"),
        ({"limits.geo_approach_days": 1}, "give geo_keep_out_km with it"),
    ],
)
def test_a_keep_out_that_makes_no_sense_is_refused(gto_to_geo, changes, message):
    with pytest.raises(lt.InputError, match=message):
        with_fields(gto_to_geo, changes)
