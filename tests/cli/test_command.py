"""The command in this process, with a stand-in for the optimiser where its answer is no matter."""

import importlib
import json
import warnings
from pathlib import Path

import pytest

import lowthrust_oc as lt

CASE = """
import lowthrust_oc as lt

class Raise(lt.Problem):
    spacecraft = lt.Spacecraft(mass_kg=500)
    engine = lt.Engine(thrust_n=0.4, isp_s=2000)
    departure = lt.Orbit(a_km=7000, e=0, i_deg=12)
    target = lt.Orbit(a_km=7500, e=0, i_deg=12)
"""
HEAVY = "class Heavy(Raise):\n    spacecraft = lt.Spacecraft(mass_kg=900)\n"


@pytest.fixture
def optimiser(monkeypatch):
    """Puts a function in place of solve()."""
    module = importlib.import_module("lowthrust_oc.api")
    return lambda function: monkeypatch.setattr(module, "solve", function)


@pytest.fixture
def calls(optimiser, sketch):
    """The arguments of each call to solve()."""
    seen = []
    optimiser(lambda problem, **options: seen.append((problem, options)) or sketch())
    return seen


def test_solve_writes_the_files_with_progress_apart_from_the_result(command):
    code, output, messages = command("solve small.toml --out here")
    assert code == 0
    assert output.startswith("small: solved and verified\n")
    assert len(messages.splitlines()) > 2
    assert not set(messages.splitlines()) & set(output.splitlines())
    names = {path.name for path in Path("here").iterdir()}
    assert names == {
        "summary.json",
        "thrust.csv",
        "solution.npz",
        "overview.png",
        "lowthrust-files.json",
    }
    assert json.loads(Path("here/summary.json").read_text())["miss"] <= 1e-6


def test_the_starter_case_solves(command):
    assert command("init")[0] == 0
    assert command("solve case.toml --quiet --no-plot")[0] == 0
    assert lt.load("out/case").status == "solved"


def test_the_starters_commented_lines_are_valid_too(command):
    command("init")
    lines = Path("case.toml").read_text().replace('minimize = "time"', "").splitlines()
    settings = [
        line for line in lines if line.startswith("# [") or " = " in line or line[:1] == "["
    ]
    Path("all.toml").write_text("\n".join(line.removeprefix("# ") for line in settings))
    assert lt.load_case("all.toml").limits.max_burn_share == 0.9


def test_init_never_overwrites(command):
    before = Path("small.toml").read_text()
    code, _, messages = command("init small.toml")
    assert (code, Path("small.toml").read_text()) == (2, before)
    assert "exists already" in messages


def test_estimate_is_labelled_and_has_a_json_form(command):
    assert "estimate, not verified" in command("estimate small.toml")[1]
    code, output, _ = command("estimate small.toml --json")
    assert code == 0
    # The difference of the two circular speeds.
    assert json.loads(output)["delta_v_km_s"] == pytest.approx(0.2559, rel=0.01)


def test_every_listed_name_is_a_case(command, calls):
    names = [line.split()[0] for line in command("list")[1].splitlines()]
    assert {"gto_geo_min_time", "gto_geo_150d"} <= set(names)
    assert [command(f"solve {name} --no-plot")[0] for name in names] == [0] * len(names)
    assert [problem.name for problem, _ in calls] == names


def test_options_reach_the_optimiser(command, calls, sketch):
    sketch(revolutions=2).save("earlier")
    code, _, messages = command(
        "solve small.toml --method embedding --revolutions 4.5 --nodes-per-revolution 12"
        " --time-budget 30 --starts 5 --workers 2 --start-from earlier --quiet --no-plot"
    )
    [(_, options)] = calls
    assert (code, messages, options.pop("start_from").revolutions) == (0, "", 2)
    assert options == {
        "method": "embedding",
        "revolutions": 4.5,
        "nodes_per_revolution": 12,
        "time_budget_s": 30,
        "starts": 5,
        "workers": 2,
        "progress": None,
    }
    assert not Path("out/small/overview.png").exists()


@pytest.mark.parametrize(
    ("ending", "case", "mass_kg"),
    [
        ("", "case.py", 500),
        ("problem = Raise(spacecraft=lt.Spacecraft(mass_kg=600))", "case.py", 600),
        (HEAVY, "case.py:Heavy", 900),
        ("print('noise')\nif __name__ == '__main__':\n    1 / 0", "case.py", 500),
        ("from neighbour import BUS\nRaise.spacecraft = BUS", "case.py", 700),
    ],
)
def test_a_python_file_gives_its_problem(command, calls, ending, case, mass_kg):
    Path("case.py").write_text(CASE + ending)
    Path("neighbour.py").write_text("import lowthrust_oc as lt\nBUS = lt.Spacecraft(mass_kg=700)")
    code, output, _ = command(f"solve {case} --no-plot")
    assert (code, calls[0][0].spacecraft.mass_kg) == (0, mass_kg)
    assert "noise" not in output


@pytest.mark.parametrize(
    ("source", "case", "advice"),
    [
        (CASE + HEAVY, "case.py", "several problems (Raise, Heavy). Name one"),
        (CASE, "case.py:Rise", "no problem named Rise. It has: Raise"),
        ("from lowthrust_oc import Problem", "case.py", "defines no problem"),
        ("x = (", "case.py", "not valid Python"),
        ("\0", "case.py", "not valid Python"),
        ("\nimport absent_module", "case.py", "line 2: ModuleNotFoundError"),
        ("raise SystemExit(0)", "case.py", "line 1: SystemExit"),
        (CASE.replace("=500)", "=-5)"), "case.py", "line 5: spacecraft.mass_kg = -5"),
        (CASE.replace("    engine", "    _engine"), "case.py", "Raise: engine is missing"),
        ("", "absent.py", "no such file"),
    ],
)
def test_a_faulty_python_file_is_bad_input(command, source, case, advice):
    Path("case.py").write_text(source)
    code, output, messages = command(f"solve {case}")
    assert (code, output) == (2, "")
    assert advice in messages


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("solve gto_geo_150", "Did you mean gto_geo_150d?"),
        ("solve small", "Did you mean small.toml?"),
        ("solve absent.toml", "absent.toml"),
        ("solve small.toml --out small.toml", "not a folder"),
        ("solve small.toml --start-from .", "holds no solution.npz"),
        ("solve small.toml --time-budget nan", "'nan' is not a number of seconds above 0"),
        ("solve small.toml --nodes-per-revolution 2.5", "not a whole number"),
        ("report .", "holds no solution.npz"),
        ("init case.py", "end it with .toml"),
        ("", "COMMAND"),
    ],
)
def test_bad_arguments_are_refused_before_any_solve(command, calls, line, advice):
    code, output, messages = command(line)
    assert (code, output, calls) == (2, "", [])
    assert advice in messages
    assert [path.name for path in Path().iterdir()] == ["small.toml"]


def test_a_failure_exits_3_and_keeps_the_earlier_solution(command, optimiser, sketch):
    def fail(problem, **_):
        raise lt.SolveError("collocation", "it diverged", sketch(miss=1))

    optimiser(fail)
    sketch(revolutions=2).save("here")
    code, output, messages = command("solve small.toml --out here")
    assert (code, output) == (3, "")
    assert "collocation stage: it diverged" in messages
    assert str(Path("here/failed")) in messages
    assert (lt.load("here").status, lt.load("here/failed").status) == ("solved", "failed")


def test_a_slow_path_is_one_plain_line(command, optimiser, sketch):
    def slowly(problem, **_):
        warnings.warn("there is no\ncompiler", lt.SlowPathWarning, stacklevel=1)
        return sketch()

    optimiser(slowly)
    assert command("solve small.toml --no-plot")[2] == "warning: there is no compiler\n"


def test_a_plot_that_fails_does_not_cost_the_solution(command, calls, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "misspelt")
    code, _, messages = command("solve small.toml")
    assert (code, lt.load("out/small").status) == (0, "solved")
    assert "overview.png was not drawn" in messages
    assert "misspelt" in messages


def test_benchmark_brings_its_own_arguments_and_exit_code(command, monkeypatch):
    from lowthrust_oc.benchmarks import command as benchmarks

    monkeypatch.setattr(benchmarks, "add_arguments", lambda parser: parser.add_argument("code"))
    monkeypatch.setattr(benchmarks, "run", lambda args: int(args.code))
    assert command("benchmark 7")[0] == 7


def test_version_is_the_packages(command):
    assert command("--version")[:2] == (0, f"lowthrust_oc {lt.__version__}\n")


def test_two_cases_of_one_name_get_a_folder_each_and_keep_it(command, optimiser, sketch):
    optimiser(lambda problem, **_: sketch(problem=problem))

    def solved(place, mass_kg):
        Path(place).mkdir(exist_ok=True)
        Path(place, "case.toml").write_text(
            Path("small.toml").read_text().replace("= 500", mass_kg)
        )
        assert command(f"solve {place}/case.toml --no-plot")[0] == 0
        return {p.name: lt.load(p).problem.spacecraft.mass_kg for p in Path("out").iterdir()}

    solved("a", "= 100")
    assert solved("b", "= 200") == {"case": 100, "case-2": 200}
    assert solved("b", "= 300") == {"case": 100, "case-2": 300}
    Path("out/case/lowthrust-files.json").unlink()  # as the first release left it
    assert solved("b", "= 400") == {"case": 100, "case-2": 400}
    assert solved("a", "= 100") == {"case": 100, "case-2": 400, "case-3": 100}


def test_a_users_summary_is_refused_before_the_solve_and_a_users_report_stays(
    command, calls, sketch
):
    Path("summary.json").write_text("{}")
    assert (command("solve small.toml --out .")[0], calls) == (2, [])
    (sketch().save("plan") / "report.html").write_text("mine")
    assert command("report plan")[0] == 2
    assert Path("plan/report.html").read_text() == "mine"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve small.toml --nodes-per-revolution 999", "error: --nodes-per-revolution 999: "),
        ("solve small.toml --starts 2 --start-from plan", "--starts 2: --start-from is one"),
        ("solve small.toml --time-budget 1e-9", "allow more with --time-budget."),
        ("pareto small.toml --time-budget -1", "--time-budget -1: "),
        ("pareto small.toml --between dose,propellant", "--max-days is missing"),
        ("pareto small.toml --max-days 1e9", "--max-days 1000000000: a flight is limited"),
        ("pareto small.toml --max-days 500", "give at most 448 days"),  # 6,000 times 6,464 s
        ("sweep small.toml --vary engine.isp_s=1,2 --method auto", "give --fidelity full too"),
        ("verify plan --thrust-error 2", "--thrust-error 2: "),
        ("export plan --out thrust.csv --format csv", "--out 'thrust.csv': "),
        ("export plan --epoch soon", "--epoch 'soon': "),
        ("pareto max_days.toml", "max_days.toml: objective.max_days is missing"),
        ("pareto ./max_days.toml", "so give max_days for a time limit"),
    ],
)
def test_messages_name_the_commands_flags_but_a_case_files_keys(command, sketch, line, words):
    sketch().save("plan")
    Path("max_days.toml").write_text(
        Path("small.toml").read_text().replace('"time"', '"propellant"')
    )
    code, _, messages = command(line + " --no-plot" * line.startswith("solve"))
    assert code in (2, 3)
    assert words in messages
