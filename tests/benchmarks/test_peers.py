"""The comparison with peers, without the peers."""

import math
import os
import runpy

import numpy as np
import pytest
from lowthrust_oc.benchmarks.peers import comparison, plans

import lowthrust_oc as lt
from lowthrust_oc.astro.sky import place_km
from lowthrust_oc.problems import BUNDLED
from lowthrust_oc.results.storage.plan_files import thrust_csv

GTO = BUNDLED["gto_geo_min_time"].problem()


def test_the_peers_solve_our_case_under_our_sun():
    gto = runpy.run_path(str(comparison.SCRIPTS / "gto.py"))
    theirs = gto["THRUST_N"], gto["A"] * gto["LENGTH_KM"], gto["E"], gto["J2"], gto["MASS_KG"]
    ours = GTO.engine.full_thrust_n, GTO.departure.a_km, GTO.departure.e, GTO.body.j2
    assert theirs == pytest.approx((*ours, GTO.spacecraft.mass_kg))
    days = np.linspace(0, 70, 8)
    sun = place_km(GTO.body, "sun", GTO.epoch_tt_days + days)
    sun /= np.linalg.norm(sun, axis=1, keepdims=True)
    assert np.transpose(gto["sun"](days / gto["DAYS"])) == pytest.approx(sun, abs=3e-4)


def test_an_engine_that_never_stops_thrusts_in_shadow_for_the_length_of_the_eclipse(tmp_path):
    problem = lt.Problem(
        epoch="2008-03-20T06:00",  # the equinox
        spacecraft=lt.Spacecraft(mass_kg=500),
        engine=lt.Engine(thrust_n=1e-3, isp_s=100),
        departure=lt.Orbit(a_km=42_164, e=0, i_deg=0),
        target=lt.Orbit(a_km=1.01 * 42_164, e=0, i_deg=0),
        environment=lt.Environment(shadow="cylindrical"),
    )
    rows = [[0, t_s, 0, 0, 1e-3, problem.engine.full_flow_kg_s] for t_s in (0, 86_400)]
    (tmp_path / "thrust.csv").write_text(thrust_csv(np.array(rows)))
    miss, hours = plans.flown(problem, tmp_path, 1, 0)
    assert hours == pytest.approx(24 * math.asin(6378.137 / 42_164) / math.pi, rel=5e-3)
    assert miss == pytest.approx(0.01, rel=0.02)


def test_comments_docstrings_and_blank_lines_are_not_code():
    assert plans.code_lines('"""One,\ntwo."""\n\n# why\ndef f():\n    """Three."""\n    f()\n') == 2


@pytest.mark.skipif(os.name != "posix", reason="a shell script stands in for Python")
def test_a_peer_that_fails_keeps_its_row_and_the_others_are_judged(
    benchmark, tmp_path, monkeypatch
):
    python = tmp_path / "python"
    python.write_text(
        '#!/bin/sh\ncase $2 in *asset*) echo "no such module" >&2; exit 1;; esac\n'
        """mkdir -p "$3"; echo '{"flight_days": 66.6}' > "$3/summary.json"\n"""
    )
    python.chmod(0o755)
    monkeypatch.setattr("lowthrust_oc.benchmarks.peers.guess.write_guess", lambda *_: None)
    monkeypatch.setattr(comparison, "flown", lambda *_: (1e-3, 2.0))
    code, tables = benchmark("finish()", "--peers", str(python), "--repeats", "1")
    found = {row["name"]: row["verdict"] for row in tables["figures"]}
    assert (code, found["ASSET, coarse"], found["Opti, coarse"]) == (1, "MISSING", "TOO LOW")
    assert "no such module" in tables["peers"][2]["failure"]
