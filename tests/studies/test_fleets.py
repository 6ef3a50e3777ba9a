import itertools
import math

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc import cli
from lowthrust_oc.problem import with_fields
from lowthrust_oc.studies.approaches import least_distance
from lowthrust_oc.studies.assignment import best_assignment, settled_assignment
from lowthrust_oc.studies.slots import stated_fleet
from lowthrust_oc.verify import states_at

CASE = """
epoch = "2028-03-01"
spacecraft = { mass_kg = 100 }
engine = { thrust_n = 0.5, isp_s = 1500 }
departure = { a_km = 7000, e = 0, i_deg = 53 }
target = { kind = "rendezvous", a_km = 7100, e = 0, i_deg = 53, argument_of_latitude_deg = 20 }
objective = { minimize = "propellant", max_days = 0.6 }
"""
EVERY_ORDER = np.array(list(itertools.permutations(range(6))))


@pytest.fixture
def case(tmp_path):
    (path := tmp_path / "launch.toml").write_text(CASE)
    return path


@pytest.mark.parametrize("seed", range(10))
def test_an_assignment_is_the_best_of_all_720(seed):
    rng, rows = np.random.default_rng(seed), np.arange(6)
    costs = np.where(rng.random((6, 6)) < 0.06 * seed, np.inf, rng.normal(size=(6, 6)))

    def total(order):
        flown = costs[rows, order][np.isfinite(costs[rows, order])]
        return -len(flown), round(flown.sum(), 9)

    def worst(order):
        return total(order)[0], max(filter(np.isfinite, costs[rows, order]), default=0)

    assert total(best_assignment(costs)) == min(map(total, EVERY_ORDER))
    assert worst(best_assignment(costs, worst_first=True)) == min(map(worst, EVERY_ORDER))


@pytest.mark.parametrize("seed", range(10))
def test_a_pair_that_fails_or_a_slot_that_is_dearer_than_estimated_is_gone_round(seed):
    rng, rows = np.random.default_rng(seed), np.arange(6)
    estimates = rng.uniform(1, 2, (6, 6))
    true, known = estimates + rng.uniform(0, 0.3, 6), np.full((6, 6), np.nan)
    true[0, best_assignment(estimates)[0]] = np.inf

    def solve(order):
        known[rows, order] = true[rows, order]
        return known

    found = settled_assignment(estimates, solve, worst_first=False)
    assert true[rows, found].sum() <= 1.001 * true[rows, EVERY_ORDER].sum(axis=1).min()
    assert np.isnan(known).sum() >= 24


def test_a_pass_between_samples_is_found_where_two_planes_cross():
    """On equal circles at right angles, a lag of x leaves a least distance of 2 a sin(x/2) / √2."""
    a_km, rate, lag = 7000, 1.078e-3, 2e-4
    t_s = np.arange(1000, 4000, 93.0)

    def circle(angle, across):
        position = np.outer(np.cos(angle), [1, 0, 0]) + np.outer(np.sin(angle), across)
        velocity = np.outer(-np.sin(angle), [1, 0, 0]) + np.outer(np.cos(angle), across)
        return a_km * np.hstack([position, rate * velocity])

    relative = circle(rate * t_s, [0, 1, 0]) - circle(rate * t_s - lag, [0, 0, 1])
    distance_km, at_s = least_distance(t_s, relative)
    assert distance_km == pytest.approx(math.sqrt(2) * a_km * math.sin(lag / 2), abs=3e-3)
    assert at_s == pytest.approx((math.pi + lag / 2) / rate, abs=1e-3)
    assert least_distance(t_s, relative / 200) is None


def test_walkers_pattern_is_galileos():
    """24/3/1: planes 120 degrees apart, slots 45 apart, and each plane 15 ahead of the last."""
    first = lt.Rendezvous(a_km=29_600, e=0, i_deg=56, raan_deg=317, argument_of_latitude_deg=10)
    slots = lt.walker(first, 24, 3, 1)
    assert [each["raan_deg"] for each in slots[::8]] == [317, 77, 197]
    assert [each["argument_of_latitude_deg"] for each in slots[7:10]] == [325, 25, 70]
    by_time = lt.Rendezvous(altitude_km=560, i_deg="sun_synchronous", ltan_h="22:30")
    assert lt.walker(by_time, 2, 2, 1, 180)[1] == {"ltan_h": 4.5, "mean_anomaly_deg": 180}


@pytest.mark.parametrize(
    ("fleet", "said"),
    [
        ("7/2", "planes"),
        ("6/2/2", "phasing"),
        ("nowhere.toml", "nowhere.toml"),
        ("walker = { planes = 2 }", "satellites"),
        ("walker = 6", "walker"),
        ("satellites = [{}]", "either slots"),
        ("slots = []", "slots"),
        ("slots = [{ raan = 3 }]", "slots[1]: target.raan"),
        ("slots = [{ raan_deg = 3 }, { RAAN_DEG = 3 }]", "slots[2] is the same as slots[1]"),
        ("slots = [{}]\nsatellites = [{}, {}]", "2 satellites for 1 slots"),
        ("slots = [{}]\nsatellites = [{ epoch = '2030-01-01' }]", "satellites[1].epoch"),
        ("slots = [{}]\nsatellites = [{ spacecraft.mass_kg = -1 }]", "satellites[1]: spacecraft"),
        ("slots = [{}]\nsatellites = [{ departure.raan_deg = 'free' }]", "one launch"),
    ],
)
def test_a_bad_fleet_is_refused_before_anything_is_written(case, tmp_path, capsys, fleet, said):
    if "=" in fleet:
        (path := tmp_path / "fleet.toml").write_text(fleet)
        fleet = str(path)
    assert cli.main(["fleet", str(case), fleet, "--out", str(tmp_path / "out")]) == 2
    assert said in capsys.readouterr().err and not (tmp_path / "out").exists()


@pytest.mark.slow
def test_the_command_flies_the_better_assignment_and_resumes(case, tmp_path, inline, monkeypatch):
    (stated := tmp_path / "fleet.toml").write_text(
        "slots = [{}, { argument_of_latitude_deg = 50 }]\n"
        "satellites = [{ name = '<b>', departure.true_anomaly_deg = 25 }, { name = '=B' }]"
    )
    command = ["fleet", str(case), str(stated), "--out", str(out := tmp_path / "out"), "--quiet"]
    assert cli.main(command) == 0
    fleet, problem = lt.load_study(out), lt.load_case(case)
    assert [row["slot"] for row in fleet.rows] == [2, 1]
    swapped = [{"departure.true_anomaly_deg": 25}, {"target.argument_of_latitude_deg": 50}]
    other_kg = sum(lt.solve(with_fields(problem, each)).propellant_kg for each in swapped)
    assert fleet.table.propellant_kg.sum() < other_kg
    assert fleet.service_epoch == max(fleet.solution(n).arrival_epoch for n in (0, 1))

    t_s = np.arange(0, 86_400 * fleet.table.flight_days.min(), 5.0)
    one, other = (states_at(s.problem, s.plan, t_s)[:, :3] for s in map(fleet.solution, (0, 1)))
    least_km = np.linalg.norm(one - other, axis=1).min()
    assert fleet.closest_approach["distance_km"] == pytest.approx(least_km, abs=0.05)

    assert cli.main(["report", str(out)]) == 0
    assert "<b>" not in (out / "report.html").read_text()
    assert "'=B" in (out / "fleet.csv").read_text()
    monkeypatch.setattr("lowthrust_oc.api.solve", None)
    assert cli.main(command) == 0 and lt.load_study(out).rows == fleet.rows


def test_a_satellite_with_no_transfer_leaves_the_fleet_with_no_date(case, stand_in):
    def spoil(problem, _):
        if problem.target.argument_of_latitude_deg == 200:
            raise lt.SolveError("collocation", "it needs 2 days")
        return 0

    stand_in.spoil, problem = spoil, lt.load_case(case)
    fleet = lt.fleet(problem, lt.walker(problem.target, 2), progress=False)
    assert len(stand_in.estimated) == 1 and "it needs 2 days" in fleet.rows[1]["reason"]
    assert fleet.service_epoch is None and fleet.worst_propellant_kg == math.inf
    assert "no transfer for 2" in repr(fleet) and len(fleet.plot().patches) == 2


def test_a_solve_that_runs_out_of_time_still_gives_the_days_needed(case, stand_in, monkeypatch):
    def spoil(*_):
        raise lt.SolveError("correction", "the time budget ran out.")

    def too_short(_):
        raise lt.SolveError("averaged", "it takes 11.85 days.")

    stand_in.spoil = spoil
    monkeypatch.setattr("lowthrust_oc.api.rough_estimate", too_short)
    rows = lt.fleet(lt.load_case(case), [{}, {"raan_deg": 40}], progress=False).rows
    assert "11.85 days" in rows[1]["reason"] and "time budget" in rows[1]["reason"]
    assert [row["target.raan_deg"] for row in rows] == [0, 40]


def test_drawing_apart_is_no_approach():
    """The distance is t + 60 sin(t / 30), whose minima are where cos(t / 30) = -1/2."""
    t_s = np.arange(0, 500, 3.0)
    along = np.column_stack([t_s + 60 * np.sin(t_s / 30), 1 + 2 * np.cos(t_s / 30)])
    relative = np.kron(along, [1, 0, 0])
    at_s = 30 * 10 * math.pi / 3
    later = t_s > 130
    distance_km, found_s = least_distance(t_s[later], relative[later])
    assert distance_km == pytest.approx(at_s + 60 * math.sin(at_s / 30), abs=0.1)
    assert found_s == pytest.approx(at_s, abs=1.5)
    steady = np.kron(np.column_stack([t_s, np.ones_like(t_s)]), [1, 0, 0])
    assert least_distance(t_s, steady) == (498, 498)


def test_a_satellites_file_is_beside_the_fleets_and_cannot_change_the_slots_gravity(case, tmp_path):
    (tmp_path / "b.opm").write_text(
        "CCSDS_OPM_VERS = 2.0\nCENTER_NAME = EARTH\nREF_FRAME = GCRF\nTIME_SYSTEM = UTC\n"
        "EPOCH = 2028-03-01T00:00:00\nX = 7000\nY = 0\nZ = 0\nX_DOT = 0\nY_DOT = 4.5\nZ_DOT = 6\n"
    )
    (path := tmp_path / "fleet.toml").write_text(
        "walker = { satellites = 2 }\nsatellites = [{}, { departure.file = 'b.opm' }]"
    )
    problem = lt.load_case(case)
    with pytest.raises(lt.InputError, match=r"satellites\[2\] would fly under another gravity"):
        lt.fleet(problem, **stated_fleet(str(path), problem.target))
