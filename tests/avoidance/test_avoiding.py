"""Plans that avoid, flown again with SciPy in two-body motion."""

import re
import shutil
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.integrate import dblquad, solve_ivp
from scipy.optimize import brentq
from scipy.stats import multivariate_normal

import lowthrust_oc as lt
from lowthrust_oc.cli import main
from lowthrust_oc.plots.conjunctions import burn_time_trade
from lowthrust_oc.verify import states_at, verify

MU, TCA_S = 398600.4418, 9 * 3600.0
CRAFT = "--mass-kg 300 --thrust-n 0.03 --isp-s 1500 --radius-m 10 --workers 1 -q"


def rtn(state):
    up, normal = state[:3], np.cross(state[:3], state[3:6])
    return np.array([each / np.linalg.norm(each) for each in (up, np.cross(normal, up), normal)])


def flown(state, seconds, push_km_s2=(0, 0, 0)):
    def rate(_, x):
        push = push_km_s2 @ rtn(x) if any(push_km_s2) else 0
        return np.r_[x[3:], push - MU * x[:3] / np.linalg.norm(x[:3]) ** 3]

    return solve_ivp(rate, (0, seconds), state, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]


def probability(conjunction, state):
    covariance = np.zeros((3, 3))
    for each in (conjunction.primary, conjunction.secondary):
        local = np.array(each.covariance)[[[0, 1, 3], [1, 2, 4], [3, 4, 5]]]
        covariance += rtn(each.state).T @ local @ rtn(each.state)
    relative, radius = state - conjunction.secondary.state, conjunction.radius_m
    plane = np.linalg.svd(relative[None, 3:])[2][1:]
    density = multivariate_normal(1e3 * plane @ relative[:3], plane @ covariance @ plane.T).pdf
    polar = lambda r, turn: r * density([r * np.cos(turn), r * np.sin(turn)])  # noqa: E731
    return dblquad(polar, 0, 2 * np.pi, 0, radius)[0]


def start_of(problem):
    return np.concatenate(problem.departure_state)


@pytest.fixture(scope="module")
def solution(case):
    return lt.solve(case, workers=1)


def test_the_least_burn_is_no_dearer_than_the_best_along_the_track(solution):
    # A search over single impulses along the track, on both sides, gives 19.66 mm/s.
    assert 19.5 < 1e6 * solution.delta_v_km_s < 19.7
    (risk,) = solution.conjunctions
    assert risk.cdm_probability == pytest.approx(3.64e-3, rel=2e-3)
    assert 0.95e-6 < risk.probability <= 1e-6


def test_a_plan_with_a_weak_thrust_fails_its_check(solution):
    broken = verify(solution.problem, solution.plan, thrust_error=-0.05).broken
    assert "conjunction_1_probability" in [check.name for check in broken]


def test_a_folder_verifies_once_its_cdm_is_gone(solution, cdm, tmp_path):
    for each in (cdm, cdm.with_suffix(".toml")):
        shutil.copy(each, tmp_path)
    replace(solution, problem=lt.load_case(tmp_path / "avoidance.toml")).save(tmp_path / "plan")
    (tmp_path / cdm.name).unlink()
    assert lt.load(tmp_path / "plan").conjunctions == solution.conjunctions
    checks = {check.name: check for check in lt.verify_folder(tmp_path / "plan").checks}
    assert checks["conjunction_1_probability"].value == pytest.approx(1e-6, rel=0.05)
    assert all(check.passed for check in checks.values())


@pytest.mark.slow
def test_a_replan_counts_what_has_been_burnt(solution, case):
    def replanned(thrust_error):
        x = states_at(case, solution.plan, 3600, thrust_error=thrust_error)[0]
        return lt.replan(solution, lt.State(x[:3], x[3:6], epoch="2028-03-01T01:00"), workers=1)

    assert replanned(0).delta_v_km_s == 0
    rest = replanned(-0.3)
    assert 0.3 < rest.delta_v_km_s / solution.delta_v_km_s < 0.4
    x = states_at(rest.problem, rest.plan, 8 * 3600)[0, :6]
    assert probability(case.conjunctions[0], x) == pytest.approx(1e-6, rel=0.05)


@pytest.mark.slow
def test_the_command_writes_an_opm_whose_one_burn_avoids(cdm, case, tmp_path, capsys):
    line = f"avoid {cdm} {CRAFT} --max-probability 1e-6 --out {tmp_path}"
    assert main(line.split()) == 0
    assert "burn time trade" in capsys.readouterr().out
    assert (tmp_path / "avoidance.png").read_bytes().startswith(b"\x89PNG")
    pairs = re.findall(r"^(\w+) = (.*)", (tmp_path / "manoeuvres.opm").read_text(), re.MULTILINE)
    opm = dict(pairs)
    assert len(opm) == len(pairs) and opm["MAN_REF_FRAME"] == "RTN"
    lit = datetime.fromisoformat(opm["MAN_EPOCH_IGNITION"]) - datetime(2028, 3, 1)
    lit_s, burn_s = lit.total_seconds(), float(opm["MAN_DURATION"])
    push = np.array([float(opm[f"MAN_DV_{n}"]) for n in (1, 2, 3)]) / burn_s
    x = flown(flown(flown(start_of(case), lit_s), burn_s, push), TCA_S - lit_s - burn_s)
    # The command's own forces have the zonal terms, which move the answer a little.
    assert probability(case.conjunctions[0], x) == pytest.approx(1e-6, rel=0.1)
    trade = np.loadtxt(tmp_path / "trade.csv", delimiter=",", skiprows=1)
    assert trade[:, 3].min() == pytest.approx(19.66, rel=0.01)


def test_the_command_says_when_no_burn_is_needed(cdm, tmp_path, capsys):
    line = f"avoid {cdm} {CRAFT} --max-probability 0.01 --no-plot --out {tmp_path}"
    assert main(line.split()) == 0
    assert "no burn is needed" in capsys.readouterr().out
    assert "MAN_EPOCH" not in (tmp_path / "manoeuvres.opm").read_text()


def test_a_cdm_of_another_flight_is_refused(case):
    x = flown(start_of(case), 20)
    with pytest.raises(lt.InputError, match=r"SATELLITE 15\d\.\d km and .* from the flight"):
        lt.solve(case.replace(departure=lt.State(x[:3], x[3:])), workers=1)


def six_minutes_before(case, thrust_n):
    x = flown(case.conjunctions[0].primary.state, -360)
    return case.replace(
        departure=lt.State(x[:3], x[3:], epoch="2028-03-01T08:54"),
        engine=lt.Engine(thrust_n=thrust_n, isp_s=1500),
        objective=lt.MinimumPropellant(days=0.005),
    )


@pytest.mark.slow
def test_a_conjunction_too_near_is_refused_with_a_thrust_that_would_do(case):
    with pytest.raises(lt.InputError, match=r"too near to avoid.* 6\.0 minutes") as refusal:
        lt.solve(six_minutes_before(case, 0.03), workers=1)
    needed_n = float(re.search(r"thrust of (\S+) N", str(refusal.value))[1])
    burns = lt.solve(six_minutes_before(case, needed_n), workers=1).plan.rows[:, 1]
    assert np.ptp(burns) > 300


@pytest.mark.slow
@pytest.mark.parametrize("ahead_km", [0.5, -0.5])
def test_the_cheaper_side_is_found(ahead_km, case):
    (stated,), start = case.conjunctions, start_of(case)
    moved = stated.secondary.position_km + ahead_km * rtn(stated.primary.state)[1]
    each = replace(stated, secondary=replace(stated.secondary, position_km=moved))
    found = lt.solve(case.replace(conjunctions=each), workers=1)
    burn_s = found.plan.rows[:, 1].mean()
    x = flown(start, burn_s)
    coasted = flown(x, TCA_S - burn_s)
    slope = flown(x + np.r_[0, 0, 0, 1e-6 * rtn(x)[1]], TCA_S - burn_s) - coasted

    def excess(mm_s):
        return np.log(probability(each, coasted + mm_s * slope) / 1e-6)

    cheap, dear = sorted(abs(brentq(excess, 0, most, xtol=0.01)) for most in (50, -50))
    assert dear > 1.2 * cheap
    assert 1e6 * found.delta_v_km_s == pytest.approx(cheap, rel=0.02)


@pytest.mark.slow
def test_a_return_ends_on_the_coasting_flight(case):
    state = replace(case.departure, epoch=case.epoch)
    given = {"state": state, "environment": case.environment, "return_hours": 5, "workers": 1}
    found = lt.avoid(case.conjunctions, case.spacecraft, case.engine, **given).solution
    at_tca, end = states_at(found.problem, found.plan, [TCA_S, 14 * 3600])[:, :6]
    assert probability(case.conjunctions[0], at_tca) <= 1e-6
    assert end == pytest.approx(flown(start_of(case), 14 * 3600), abs=1e-3)


@pytest.mark.slow
def test_the_burn_for_one_conjunction_does_not_fly_into_the_next(solution, case):
    """The second object waits where the best plan for the first alone would pass."""
    (first,), later_s = case.conjunctions, 7 * 3600
    ours, moved = flown(start_of(case), later_s), states_at(case, solution.plan, later_s)[0]
    across = moved[3:6] @ rtn(moved).T[:, [0, 2, 1]] @ rtn(moved)
    second = replace(
        first,
        tca="2028-03-01T07:00",
        primary=replace(first.primary, position_km=ours[:3], velocity_km_s=ours[3:]),
        secondary=replace(first.secondary, position_km=moved[:3], velocity_km_s=across),
    )
    both = lt.solve(case.replace(conjunctions=[first, second]), workers=1)
    passes = states_at(both.problem, both.plan, [TCA_S, later_s])[:, :6]
    assert max(map(probability, [first, second], passes)) == pytest.approx(0.98e-6, rel=0.02)
    assert both.delta_v_km_s > solution.delta_v_km_s


@pytest.mark.slow
def test_a_transfer_that_would_start_late_avoids_on_its_way(case):
    raised = lt.Orbit(a_km=case.departure_bounds[0][0] + 1, e="free", i_deg="free")
    waiting = lt.Limits(off_windows=[(0.02, 0.38)])
    changes = {"target": raised, "limits": waiting, "objective": lt.MinimumPropellant(days=0.6)}
    found = lt.solve(case.replace(**changes), workers=1)
    at_tca = states_at(found.problem, found.plan, TCA_S)[0, :6]
    assert probability(case.conjunctions[0], at_tca) <= 1e-6
    # A burn forwards is part of the transfer, so avoiding is free: dv = v da / 2a.
    assert 1e3 * found.delta_v_km_s == pytest.approx(7.585e3 / 2 / 6928, rel=0.005)


@pytest.mark.slow
def test_a_return_that_is_too_soon_is_refused_with_a_thrust(case):
    with pytest.raises(lt.InputError, match=r"still end on the target .* found is \S+ N"):
        lt.avoid(
            case.conjunctions,
            case.spacecraft,
            case.engine,
            return_hours=0.1,
            earliest="2028-03-01T08:00",
        )


@pytest.mark.slow
def test_a_pass_that_is_safe_only_on_a_straight_line_gets_a_burn(case):
    """The fragment is 40 km short of the crossing, so its tangent passes 115 m above there."""
    (stated,) = case.conjunctions
    ours, axes = stated.primary.state, rtn(stated.primary.state)
    through = np.r_[ours[:3], ours[3:] @ axes.T[:, [0, 2, 1]] @ axes]
    x = flown(through, -40 / 7.6)
    theirs = {"position_km": x[:3], "velocity_km_s": x[3:], "covariance": [25, 0, 9e8, 0, 0, 25]}
    each = replace(stated, secondary=replace(stated.secondary, **theirs))
    assert probability(each, ours) < 1e-6
    assert each.curved_probability() > 1e-5
    found = lt.solve(case.replace(conjunctions=each), workers=1)
    assert found.delta_v_km_s > 0
    assert found.conjunctions[0].curved_probability == pytest.approx(1e-6, rel=0.1)


@pytest.mark.parametrize("name", ["manoeuvres.opm", "trade.csv", "avoidance.png"])
def test_nothing_is_written_beside_a_users_file_whose_name_is_needed(
    name, solution, cdm, tmp_path, capsys
):
    (tmp_path / name).write_text("mine")
    assert main(f"avoid {cdm} {CRAFT} --max-probability 1e-6 --out {tmp_path}".split()) == 2
    assert name in capsys.readouterr().err
    with pytest.raises(lt.InputError, match=name):
        lt.Avoidance(solution).save(tmp_path)
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {name: "mine"}


def test_the_default_folder_is_not_that_of_another_result(solution, cdm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solution.save("out/avoidance")
    for _ in range(2):
        assert main(f"avoid {cdm} {CRAFT} --max-probability 0.01 --no-plot".split()) == 0
    assert lt.load("out/avoidance").delta_v_km_s == solution.delta_v_km_s
    assert [each.parent.name for each in tmp_path.glob("out/*/trade.csv")] == ["avoidance-2"]


@pytest.mark.parametrize(
    ("epoch", "hours", "said"),
    [
        ("2026-03-01", 1, "state.epoch"),
        ("2028-03-02", 1, "state.epoch"),
        ("2028-03-01", 1e9, "return_hours"),
    ],
)
def test_a_date_far_from_the_conjunction_is_refused_by_name(epoch, hours, said, case):
    state = replace(case.departure, epoch=epoch)
    with pytest.raises(lt.InputError, match=f"^{said}"):
        lt.avoid(case.conjunctions, case.spacecraft, case.engine, state=state, return_hours=hours)


def test_any_name_is_in_the_trades_legend():
    ax = burn_time_trade({"_DEB": (np.arange(2), np.ones(2))}, [], Figure().subplots())
    assert "_DEB" in ax.get_legend().texts[0].get_text()
