import json
import random
import subprocess
import sys

import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import case_text, problem_from_dict, problem_to_dict


def test_a_case_file_states_the_same_problem_as_the_classes(load, case, gto):
    assert load(case) == gto
    assert load(case).name == "case"
    assert load('Name = "mine"\n' + case).name == "mine"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encoding_and_line_ends_do_not_matter(load, case, gto, encoding, newline):
    assert load(case.replace("\n", newline).encode(encoding)) == gto


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('body = "earth"', 'Body = "Earth"'),
        ('body = "earth"', 'body = { name = "earth", mu_km3_s2 = 398600.4418 }'),
        ('"cylindrical"', '" Cylindrical"'),
        ("[engine]\nisp_s", "[ENGINE]\nIsp_s"),
        ("mass_kg = 450", 'mass_kg = "450"'),
        ("mass_kg = 450", "mass_kg\N{NO-BREAK SPACE}= 4.5e2"),
        ("zonal_degree = 2", 'zonal_degree = "2.0"'),
        ("[target]", '[target]\nkind = "Orbit"'),
        ('"2008-01-01T00:00:00"', "2008-01-01"),
        ('"2008-01-01T00:00:00"', "2008-01-01T01:00:00+01:00  # Paris"),
        ('"2008-01-01T00:00:00"', "2008-01-01 00:00"),
        ('"2008-01-01T00:00:00"', "1 Jan 2008"),
    ],
)
def test_ordinary_variations_give_the_same_problem(load, case, gto, old, new):
    assert old in case
    assert load(case.replace(old, new)) == gto


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mass_kg", "mas_kg", r"spacecraft\.mas_kg is not a known key\. Did you mean mass_kg"),
        ("isp_s", "isp", "Did you mean isp_s"),
        ("i_deg = 27", "inclination = 27", r"departure\.inclination .* Did you mean i_deg"),
        ("[environment]", "[enviroment]", "Did you mean environment"),
        ("minimize", "minimise", "Did you mean minimize"),
        ('"cylindrical"', '"cylindric"', r"environment\.shadow = 'cylindric'.* mean cylindrical"),
        ('"earth"', '"venus"', 'body = \'venus\': give "earth" or "sun"'),
        ("e = 0.731", "e = 1", r"departure\.e = 1: .* less than 1"),
        ("e = 0.731", "e = 0.8", r"departure\.a_km = 24364\.483: .* 1505\.24 km underground"),
        ("e = 0.731", 'e = "free"', r"departure\.e = 'free': give a number"),
        ("e = 0\n", "e = [0.2, 0.1]\n", r"target\.e = \[0\.2, 0\.1\]: put the low end"),
        ("e = 0\n", "e = [0, 0.1, 0.2]\n", "two numbers"),
        ("e = 0\n", 'e = "fre"\n', '"free"'),
        ("i_deg = 27", "i_deg = 181", "from 0 to 180"),
        ("= 450", "= nan", r"spacecraft\.mass_kg = nan: give a finite"),
        ("= 450", "= -inf", "give a finite"),
        ("= 450", "= 1" + "0" * 400, "give a finite"),
        ("= 450", "= -450", "mass_kg = -450: give a number above zero"),
        ("= 450", "= true", "mass_kg = True: give a number"),
        ("= 450", '= "1,450"', "no commas"),
        ("= 450", "= 450 kg", "line 6.*'mass_kg = 450 kg'"),
        ("mass_kg = 450", "", r"spacecraft\.mass_kg is missing"),
        ("mass_kg = 450", "mass_kg = 450\nMass_kg = 451", "given twice"),
        ("[spacecraft]\nmass_kg = 450", "spacecraft = 450", "give a table"),
        ("[spacecraft]\nmass_kg = 450", "", "spacecraft is missing"),
        ("power_kw = 5", "power_kw = 5\nthrust_n = 0.2", "thrust_n = 0.2: power_kw = 5 is given"),
        ("efficiency = 0.65", "", r"engine\.efficiency is missing"),
        ("0.65", "65", "For 65%, write 0.65"),
        ("24364.483", "24364483", "in metres, write 24364.483"),
        ("42163.95", "500", r"target\.a_km = 500: .* altitude.* 6878\.137"),
        ('epoch = "2008-01-01T00:00:00"', "", "epoch is missing.* shadow"),
        ('"2008-01-01T00:00:00"', "01/02/2008", "ambiguous"),
        ("max_days = 150", 'max_days = 150\nepoch = "2009-01-01"', "move epoch above"),
        ("max_days = 150", "", r"objective\.max_days is missing"),
        ("max_days = 150", "max_days = 150\ndays = 100", "give one of them"),
        ('"propellant"\nmax_days', '"time"\ndays', "no time to minimise"),
        ('minimize = "propellant"', "", "minimize is missing"),
        ("zonal_degree = 2", "zonal_degree = 1", "zonal_degree = 1"),
        ("zonal_degree = 2", 'forces = ["drag"]', "in a Python file"),
    ],
)
def test_bad_input_names_the_field_and_the_fix(load, case, old, new, message):
    assert old in case
    with pytest.raises(lt.InputError, match=r"case\.toml: .*" + message):
        load(case.replace(old, new))


@pytest.mark.parametrize(
    ("content", "message"),
    [("", "empty"), (b"PK\3\4\0\0", "not a text file"), ("a = " + "[" * 9000, "not valid TOML")],
    ids=["empty", "binary", "deeply nested"],
)
def test_what_is_no_case_file_is_refused(load, content, message):
    with pytest.raises(lt.InputError, match=message):
        load(content)


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "x = {{ {} = 1 }}"])
@pytest.mark.parametrize("part", ["a", ' "a" '])
def test_a_key_of_thousands_of_parts_is_refused_before_it_is_parsed(load, form, part):
    with pytest.raises(lt.InputError, match="line 2 has a key of more than 32 dotted parts"):
        load("\n" + form.format(".".join([part] * 4000)))


@pytest.mark.parametrize(
    ("name", "encoding"), [("Δv", "utf-8"), ("Δv", "utf-16-le"), ("5° ± 2 µN, “été”", "cp1252")]
)
def test_a_name_keeps_its_letters_in_any_encoding(load, case, name, encoding):
    assert load(f'name = "{name}"\n{case}'.encode(encoding)).name == name


def test_a_missing_file_a_folder_and_a_huge_file_are_refused(tmp_path):
    with (tmp_path / "huge.toml").open("wb") as file:
        file.truncate(100_000_000)
    for name, message in (("no.toml", "cannot read"), ("", "cannot read"), ("huge.toml", "1 MB")):
        with pytest.raises(lt.InputError, match=message):
            lt.load_case(tmp_path / name)


def test_any_value_in_any_place_gives_a_problem_or_an_input_error(load, case):
    dice, lines = random.Random(1), case.splitlines()
    values = [
        "[]",
        "{}",
        "[[]]",
        "[1, 2]",
        '""',
        "0",
        "1e308",
        "false",
        "12:00:00",
        "{ class = 1 }",
    ]
    keys = ["name", "constraints", "limits", "forces", "kind", "throttle", "class", "label"]
    refused = 0
    for _ in range(600):
        n = dice.randrange(len(lines))
        key = lines[n].partition(" =")[0] if "=" in lines[n] else dice.choice(keys)
        try:
            load("\n".join([*lines[:n], f"{key} = {dice.choice(values)}", *lines[n + 1 :]]))
        except lt.InputError:
            refused += 1
    assert 400 < refused < 600


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"body": lt.Body(mu_km3_s2=398600.90005, j3=0)},
        {"target": lt.Rendezvous(a_km=42164, e=0.1, i_deg=1 / 3, true_anomaly_deg=40)},
        {"target": lt.Orbit(a_km=(4e4, 5e4), e="free", i_deg=3, raan_deg=(350, 10))},
        {"engine": lt.Engine(thrust_n=1, isp_s=450, throttle=(0.5, 1), always_on=True)},
        {"limits": lt.Limits(min_radius_km=6500, max_burn_share=0.5)},
        {"objective": lt.MinimumTime(), "constraints": [lt.CostLimit(lt.MinimumPropellant(), 30)]},
    ],
)
def test_a_problem_survives_json_and_toml(load, gto, changes):
    problem = gto.replace(name='a "name"\n[target]', **changes)
    stored = problem_from_dict(json.loads(json.dumps(problem_to_dict(problem), allow_nan=False)))
    assert (stored, stored.name) == (problem, problem.name)
    assert load(case_text(problem)) == problem


def test_reading_a_case_loads_no_heavy_library(tmp_path, case):
    (tmp_path / "case.toml").write_text(case, encoding="utf-8")
    code = "import sys, lowthrust_oc as lt; lt.load_case('case.toml'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).split()
    assert not {"casadi", "scipy", "matplotlib", "numpy"} & set(loaded)
