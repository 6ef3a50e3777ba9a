"""A ranking of sequences keeps what the mission states, and a front says what it replaces."""

import pytest

import lowthrust_oc as lt
from lowthrust_oc.cli import main

CASE = """
body = "sun"
epoch = "2031-05-01"
spacecraft = { mass_kg = 1000 }
engine = { thrust_n = 0.3, isp_s = 3000 }
departure = { planet = "earth", latest = "2031-06-01", excess_speed_km_s = [0, 3], coast_days = 20 }
via = [{ assist = "venus", min_radius_km = 12000, coast_before_days = 15 }]
target = { planet = "mercury", flyby = true }
objective = { minimize = "propellant", max_days = 260 }
"""
HIGH = lt.Assist("venus", min_radius_km=12_000, latest="2033-01-01")
QUIET = lt.Assist("venus", coast_before_days=15, earliest="2033-02-01")
STAY = lt.Stay("mars", days=30, mass_change_kg=-100)


@pytest.fixture
def vias(stand_in):
    """Those that are solved for a mission's own `via` and one sequence."""

    def unsolved(*_):
        raise lt.SolveError("guess", "only the problems are wanted")

    def tried(stated, sequence):
        stand_in.spoil, stand_in.solved = unsolved, []
        mission = lt.Problem(
            body="sun",
            epoch="2031-05-01",
            spacecraft=lt.Spacecraft(mass_kg=1000),
            engine=lt.Engine(thrust_n=0.3, isp_s=3000),
            departure=lt.Planet("earth"),
            via=stated,
            target=lt.Planet("jupiter", flyby=True),
            objective=lt.MinimumPropellant(max_days=3000),
        )
        lt.rank_sequences(mission, [sequence], progress=False)
        return [list(problem.via) for problem, _ in stand_in.solved]

    return tried


@pytest.mark.slow
def test_the_command_passes_venus_within_the_files_limits(tmp_path, inline):
    (case := tmp_path / "case.toml").write_text(CASE)
    assert main(["sequences", str(case), "venus", "--out", str(tmp_path / "out"), "-q"]) == 0
    solution = lt.load_study(tmp_path / "out").solution(0)
    assist, history = solution.events[1], solution.history
    assert assist.periapsis_km > 11_999.9
    before = (history.t_s / 86_400 > assist.days - 15) & (history.t_s / 86_400 < assist.days)
    assert before.any() and not history.thrust_n[before].any()


def test_each_pass_of_a_repeated_planet_keeps_its_own_limits(vias):
    sequence = ["venus", "earth", "venus"]
    assert vias([HIGH, QUIET], sequence) == [[HIGH, lt.Assist("earth"), QUIET]]


def test_with_more_or_fewer_passes_each_has_the_strictest_limits(vias):
    strictest = {"min_radius_km": 12_000, "coast_before_days": 15}
    dates = [{"latest": "2033-01-01"}, {"earliest": "2033-02-01"}, {}]
    passes = [lt.Assist("venus", **strictest, **each) for each in dates]
    assert vias([HIGH, QUIET], ["venus"]) == [passes[:1]]
    assert vias([HIGH, QUIET], ["venus"] * 3) == [passes]


def test_a_stay_is_kept_and_a_new_assist_is_tried_on_each_side(vias):
    earth = lt.Assist("earth")
    assert vias([HIGH, STAY], []) == [[STAY]]
    assert vias([HIGH, STAY], ["venus"]) == [[HIGH, STAY]]
    assert vias([HIGH, STAY], ["earth"]) == [[earth, STAY], [STAY, earth]]


def test_encounters_that_are_given_whole_are_taken_as_given(vias):
    flyby = lt.Flyby("mars")
    assert vias([HIGH, STAY], [QUIET, flyby]) == [[QUIET, flyby]]


def test_a_front_says_that_it_replaces_the_problems_time_limit(stand_in, small_problem):
    problem = small_problem.replace(objective=lt.MinimumPropellant(max_days=12))
    assert "in place of the objective's max_days = 12" in repr(lt.pareto(problem, 3, max_days=20))
