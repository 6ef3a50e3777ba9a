"""Assists, flybys, stays and launchers, against a plain flight of the exported plan."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from jplephem.spk import SPK
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline

import lowthrust_oc as lt
from lowthrust_oc.astro.epoch import tt_days, utc_after
from lowthrust_oc.astro.sky import body_axes
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.progress import Progress
from lowthrust_oc.problem import with_fields
from lowthrust_oc.problem.orbits.celestial import bounds_of
from lowthrust_oc.report.transfer import solution_page
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import Candidate, best_plan
from lowthrust_oc.search.options import Options
from lowthrust_oc.search.sources.itineraries import itineraries
from lowthrust_oc.verify import states_at, verify

MU_SUN, MU_VENUS, DAY_S = 132_712_440_018.0, 324_858.59, 86_400

BY_VENUS = lt.Problem(
    body="sun",
    epoch="2031-05-01",
    spacecraft=lt.Spacecraft(mass_kg=1000),
    engine=lt.Engine(thrust_n=0.3, isp_s=3000),
    departure=lt.Planet("earth", latest="2031-07-01", excess_speed_km_s=(0, 3), coast_days=20),
    via=[lt.Assist("venus", min_radius_km=9000, coast_before_days=15, coast_after_days=5)],
    target=lt.Planet("mercury", flyby=True),
    objective=lt.MinimumPropellant(max_days=330),
)
AT_MARS = lt.Problem(
    body="sun",
    epoch="2033-03-01",
    spacecraft=lt.Spacecraft(mass_kg=3000),
    engine=lt.Engine(thrust_n=0.9, isp_s=3000),
    launcher=lt.Launcher("atlas_v_401", max_declination_deg=10),
    departure=lt.Planet("earth", latest="2033-05-01"),
    via=[lt.Stay("mars", days=(300, 500), mass_change_kg=-400)],
    target=lt.Planet("earth", excess_speed_km_s=(0, 2), coast_days=30),
    objective=lt.MaximumDeliveredMass(max_days=1050),
)


@pytest.fixture(scope="module")
def by_venus():
    return lt.solve(BY_VENUS, starts=1)


@pytest.fixture(scope="module")
def at_mars():
    return lt.solve(AT_MARS, starts=1)


def flown(solution, state, start_s, end_s):
    """By SciPy, between two events."""
    rows = solution.plan.rows
    segments = np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1)
    edges_s = np.unique(
        np.clip([start_s, *np.ravel([s[[0, -1], 1] for s in segments]), end_s], start_s, end_s)
    )
    for span_s in pairwise(edges_s):
        burns = [s for s in segments if s[0, 1] < np.mean(span_s) < s[-1, 1]]
        command = (
            make_interp_spline(burns[0][:, 1], burns[0][:, 2:], k=5)
            if burns
            else lambda _: np.zeros(4)
        )

        def rates(t_s, x, command=command):
            push = command(t_s)
            pull = -MU_SUN * x[:3] / np.linalg.norm(x[:3]) ** 3
            return np.r_[x[3:6], pull + push[:3] / x[6] / 1e3, -push[3]]

        state = solve_ivp(rates, span_s, state, "DOP853", rtol=1e-12, atol=1e-8).y[:, -1]
    return state


def place(solution, name, t_s):
    return np.concatenate(lt.Planet(name).state(tt_days(solution.departure_epoch) + t_s / DAY_S))


def test_an_assist_is_a_hyperbola_above_its_least_radius(by_venus):
    ((t_s, *change_km_s, change_kg),) = by_venus.plan.impulses
    state = flown(by_venus, np.append(by_venus.summary()["departure_state"], 1000), 0, t_s)
    venus = place(by_venus, "venus", t_s)
    before, after = state[3:6] - venus[3:], state[3:6] + change_km_s - venus[3:]
    assert np.linalg.norm(state[:3] - venus[:3]) < 100
    assert change_kg == 0
    assert np.linalg.norm(after) == pytest.approx(np.linalg.norm(before), abs=1e-5)
    turn = np.arccos(before @ after / (before @ before))
    periapsis_km = MU_VENUS / (before @ before) * (1 / np.sin(turn / 2) - 1)
    assert periapsis_km > 8999.5
    assert by_venus.events[1].periapsis_km == pytest.approx(periapsis_km, rel=1e-4)
    assert by_venus.events[1].turn_deg == pytest.approx(np.degrees(turn), abs=1e-2)
    state[3:6] += change_km_s
    end = flown(by_venus, state, t_s, by_venus.plan.flight_s)
    assert np.linalg.norm(end[:3] - place(by_venus, "mercury", by_venus.plan.flight_s)[:3]) < 100
    assert by_venus.delta_v_km_s == pytest.approx(29.41995 * np.log(1000 / end[6]), rel=1e-5)


def test_the_engine_is_off_in_each_forced_coast(by_venus):
    days, assist = by_venus.plan.rows[:, 1] / DAY_S, by_venus.events[1].days
    assert days.min() >= 20
    assert not ((days > assist - 15) & (days < assist + 5)).any()


def test_a_stay_follows_the_planet_and_leaves_its_mass(at_mars):
    launch, stay, arrival = at_mars.events
    ((start_s, end_s),), history = at_mars.plan.encounters_s, at_mars.history
    assert 300 <= stay.stay_days <= 500
    state = flown(
        at_mars, np.append(at_mars.summary()["departure_state"], launch.mass_kg), 0, start_s
    )
    assert state[:6] == pytest.approx(place(at_mars, "mars", start_s), rel=1e-5, abs=1e-4)
    middle = np.searchsorted(history.t_s, (start_s + end_s) / 2)
    mars = place(at_mars, "mars", history.t_s[middle])
    assert history.position_km[middle] == pytest.approx(mars[:3], abs=1)
    assert states_at(AT_MARS, at_mars.plan, history.t_s[middle])[0, :3] == pytest.approx(
        mars[:3], abs=1
    )
    end = flown(
        at_mars,
        np.append(place(at_mars, "mars", end_s), state[6] - 400),
        end_s,
        at_mars.plan.flight_s,
    )
    earth = place(at_mars, "earth", at_mars.plan.flight_s)
    assert np.linalg.norm(end[:3] - earth[:3]) < 200
    assert np.linalg.norm(end[3:6] - earth[3:]) == pytest.approx(2, abs=1e-4)
    assert end[6] == pytest.approx(at_mars.delivered_kg) == arrival.mass_kg
    assert at_mars.propellant_kg == pytest.approx(launch.mass_kg - 400 - end[6])


def test_the_launch_is_on_the_launchers_curve_and_within_its_declination(at_mars):
    x, y, z = at_mars.plan.excess_velocity_km_s
    c3, tilt = x * x + y * y + z * z, np.radians(23.43929)
    assert at_mars.launch_mass_kg == pytest.approx(
        np.polyval([-1.4361e-3, 0.35747, -64.4802, 3034.67], c3), abs=0.3
    )
    assert abs(np.degrees(np.arcsin((y * np.sin(tilt) + z * np.cos(tilt)) / c3**0.5))) < 10.0001


@pytest.mark.parametrize(
    ("name", "changes", "broken"),
    [
        ("by_venus", {"via[1].min_radius_km": 1e6}, "via_1_below_min_radius_km"),
        ("by_venus", {"via[1].body": "earth"}, "via_1_miss"),
        ("by_venus", {"via[1].earliest": "2032-01-01"}, "via_1_off_schedule_days"),
        ("by_venus", {"via": [lt.Flyby("venus")]}, "via_1_speed_error_km_s"),
        ("by_venus", {"departure.coast_days": 320}, "burn_in_forced_coast_s"),
        ("at_mars", {"via[1].days": 600}, "via_1_off_schedule_days"),
        ("at_mars", {"via[1].mass_change_kg": -401}, "via_1_mass_error_kg"),
        ("at_mars", {"target.excess_speed_km_s": (0, 1.99)}, "miss"),
        ("at_mars", {"launcher.max_declination_deg": 0.1}, "beyond_declination_km_s"),
        ("at_mars", {"launcher.mass_kg_coefficients": (2000, -20)}, "launch_mass_error_kg"),
    ],
)
def test_the_re_flight_fails_the_plan_for_another_mission(request, name, changes, broken):
    solution = request.getfixturevalue(name)
    found = verify(with_fields(solution.problem, changes), solution.plan)
    assert broken in [check.name for check in found.broken]


def test_the_re_flight_fails_an_assist_that_gains_speed_and_a_stray_impulse(by_venus):
    impulses = by_venus.plan.impulses
    for rows, broken in (
        (impulses * [1, 1.001, 1.001, 1.001, 1], "via_1_speed_error_km_s"),
        (np.vstack([[1e5, 1e-9, 0, 0, 0], impulses]), "impulse_count_error"),
    ):
        found = verify(BY_VENUS, replace(by_venus.plan, impulses=rows))
        assert broken in [check.name for check in found.broken]


@pytest.mark.parametrize("name", ["by_venus", "at_mars"])
def test_a_mission_is_stored_whole_and_shows_its_events(request, name, tmp_path):
    solution = request.getfixturevalue(name)
    stored = lt.load(solution.save(tmp_path))
    assert stored.summary() == solution.summary()
    assert lt.verify_folder(tmp_path).passed
    event = solution.events[1]
    assert f"{event.epoch[:19]} UTC, at {event.body}" in repr(stored)
    assert event.epoch[:19] in solution_page(stored)
    burns = np.genfromtxt(stored.export(tmp_path, "burns"), delimiter=",", names=True)
    assert burns["propellant_kg"].sum() == pytest.approx(solution.propellant_kg)
    assert burns["mass_after_kg"].flat[-1] == pytest.approx(solution.delivered_kg)


@pytest.mark.parametrize("name", ["by_venus", "at_mars", "small_solution"])
def test_another_reader_finds_our_positions_in_the_spk(request, name, tmp_path):
    solution = request.getfixturevalue(name)
    epoch = solution.departure_epoch or "2030-01-01T00:00:00"
    path = solution.export(tmp_path / "flight.bsp", epoch=epoch, object_id="-77")
    t_s = np.random.default_rng(0).uniform(0, solution.plan.flight_s, 200)
    ours_km = states_at(solution.problem, solution.plan, t_s)[:, :3] @ body_axes(
        solution.problem.body
    )
    with SPK.open(path) as kernel:
        centre = 10 if solution.problem.body.name == "sun" else 399
        assert {(each.center, each.target) for each in kernel.segments} == {(centre, -77)}
        for days, place_km in zip(tt_days(epoch) + t_s / DAY_S, ours_km, strict=True):
            (segment,) = (
                s for s in kernel.segments if s.start_second < days * DAY_S < s.end_second
            )
            assert np.linalg.norm(segment.compute(2451545.0, days)[:3] - place_km) < 0.3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "share"), [("by_venus", 0.03), ("by_venus", 0.7), ("at_mars", 0.15)]
)
def test_a_replan_from_the_planned_state_costs_what_was_left(request, name, share):
    solution = request.getfixturevalue(name)
    t_s = share * solution.plan.flight_s
    (now,) = states_at(solution.problem, solution.plan, [t_s])
    rest = lt.replan(
        solution, lt.State(now[:3], now[3:6], epoch=utc_after(solution.departure_epoch, t_s))
    )
    assert len(rest.problem.via) == (t_s < solution.plan.encounters_s[0][0])
    assert rest.delivered_kg == pytest.approx(solution.delivered_kg, rel=1e-3)


@pytest.mark.slow
def test_a_flyby_that_costs_nothing_changes_nothing():
    direct = AT_MARS.replace(via=(), target="mars", objective=lt.MaximumDeliveredMass(max_days=350))
    first = lt.solve(direct, starts=1)
    (passing,) = states_at(direct, first.plan, [t_s := first.plan.flight_s / 2])
    rock = body_through(passing[:3], 1.05 * passing[3:6], utc_after(first.departure_epoch, t_s))
    second = lt.solve(direct.replace(via=[lt.Flyby(rock)]), starts=1)
    assert second.delivered_kg == pytest.approx(first.delivered_kg, rel=3e-4)
    assert second.events[1].excess_speed_km_s == pytest.approx(
        0.05 * np.linalg.norm(passing[3:6]), rel=0.1
    )


@pytest.mark.long
@pytest.mark.slow
def test_two_stays_at_one_body_cost_what_one_does(at_mars):
    rock = body_through(*lt.Planet("mars").state(AT_MARS.epoch_tt_days + 500), "2034-07-14")
    halves = [lt.Stay(rock, days=(150, 240), mass_change_kg=-200)] * 2
    whole = [lt.Stay(rock, days=(300, 500), mass_change_kg=-400)]
    two, one = (lt.solve(AT_MARS.replace(via=via), starts=1) for via in (halves, whole))
    assert two.delivered_kg == pytest.approx(one.delivered_kg, rel=1e-3)
    assert one.delivered_kg == pytest.approx(at_mars.delivered_kg, rel=1e-2)


def body_through(position_km, velocity_km_s, epoch):
    a_km, e, i, node, apse, anomaly = (x for x, _ in bounds_of(position_km, velocity_km_s, MU_SUN))
    eccentric = 2 * np.arctan(np.sqrt((1 - e) / (1 + e)) * np.tan(np.radians(anomaly) / 2))
    angles = {"i_deg": i, "raan_deg": node, "argp_deg": apse}
    mean_deg = np.degrees(eccentric - e * np.sin(eccentric))
    return lt.SmallBody(
        a_au=a_km / lt.AU_KM, e=e, **angles, mean_anomaly_deg=mean_deg, elements_epoch=epoch
    )


@pytest.mark.slow
def test_an_assist_that_cannot_turn_enough_is_named_with_its_leg():
    weak = with_fields(BY_VENUS, {"via[1].min_radius_km": 1e6, "engine.thrust_n": 0.1})
    search = Search.of(weak, Progress(600), Options(starts=1))
    named = r"no itinerary was found, among .* venus after leg 1 \(earth to venus\) cannot turn"
    with search.progress.running(), pytest.raises(NotSolved, match=named):
        best_plan(search, [Candidate(itineraries)])


@pytest.mark.long
@pytest.mark.slow
def test_the_answer_is_the_same_on_any_number_of_workers():
    alone, shared = (lt.solve(BY_VENUS, starts=2, workers=count) for count in (1, 2))
    assert np.array_equal(alone.plan.rows, shared.plan.rows)


@pytest.mark.long
@pytest.mark.slow
def test_sequences_are_ranked_and_a_front_falls(tmp_path):
    study = lt.rank_sequences(BY_VENUS, [[], BY_VENUS.via], out=tmp_path, progress=False)
    assert list(study.table["via"]) == ["assist at venus", "none"]
    assert lt.load_study(tmp_path).solution(0).events[1].kind == "assist"
    front = lt.pareto(BY_VENUS, 3, max_days=330, progress=False).table
    assert list(front["status"]) == ["solved"] * 3
    assert (np.diff(front["propellant_kg"]) < 0).all()
