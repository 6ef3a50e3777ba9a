"""Kernels are compiled once, and the answer survives whatever is wrong with the cache."""

import json
import math
import os
import subprocess
import sys

import casadi as ca
import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.averaged import kernels as averaged_kernels
from lowthrust_oc.collocation.mesh import Cuts, Resolution, plan_mesh
from lowthrust_oc.collocation.program import Collocation
from lowthrust_oc.nlp import kernel
from lowthrust_oc.numerics.arcs import eclipses, whole
from lowthrust_oc.numerics.optimal_command import optimal_command
from lowthrust_oc.numerics.parameterisations import Burn
from lowthrust_oc.runtime import compiler

NO_CUTS = Cuts(np.empty(0), np.empty(0), allows_jumps=True)
SCRIPT = """
import json, sys, warnings
import casadi as ca, numpy as np
from lowthrust_oc.nlp.symbols import number
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.runtime.tapes import Tape

if "no ziglang" in sys.argv:
    sys.modules["ziglang"] = None
print(flush=True)
sys.stdin.read()
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    made = Kernel(lambda z, _: number(float(sys.argv[1])) * ca.sin(z), 1)
    z = np.array([[0.5]])
    values = made(z), made.jacobian(z, None), made.hessian(z, None, np.ones((1, 1)))
print(json.dumps({
    "values": [each.item() for each in values],
    "compiled": all(isinstance(each, Tape) for each in made._functions),
    "warnings": [f"{each.category.__name__}: {each.message}" for each in caught],
}))
"""

needs_compiler = pytest.mark.skipif(not compiler._compilers(), reason="there is no C compiler")


def started(cache, factor=2, *, can_compile=True):
    """A process that makes a kernel once its input is closed."""
    hidden = {} if can_compile else {"PATH": "", "CC": "cc"}
    return subprocess.Popen(
        [sys.executable, "-c", SCRIPT, str(factor), "" if can_compile else "no ziglang"],
        env={**os.environ, "LOWTHRUST_CACHE": str(cache), **hidden},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def outcome(process, factor=2):
    """Whether the kernel was compiled, and the warnings. Its values must be right in any case."""
    with process:
        process.stdin.close()
        output = process.stdout.read()
    assert process.returncode == 0
    report = json.loads(output)
    expected = [factor * math.sin(0.5), factor * math.cos(0.5), -factor * math.sin(0.5)]
    assert report["values"] == pytest.approx(expected, rel=1e-14)
    return report["compiled"], report["warnings"]


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """The files of a cache that holds the kernel, by name."""
    cache = tmp_path_factory.mktemp("cache")
    assert outcome(started(cache)) == (True, [])
    return {file.name: file.read_bytes() for file in cache.iterdir()}


def test_two_cases_of_one_form_share_every_kernel(model_of, flown, monkeypatch):
    def kernels_of(departure, **changes):
        monkeypatch.setattr(kernel, "_LOADED", {})
        model = model_of(departure, zonal_degree=2, shadow="cylindrical", **changes)
        path = flown(model, 14)
        mesh = plan_mesh(model, path, whole(path) - eclipses(model, path), Resolution(10), NO_CUTS)
        program = Collocation(model, mesh, path, Burn())
        program.limits.tighten(program.fly())
        optimal_command(model, path, 0 * path.states)
        averaged_kernels.sample_kernel(model)
        return set(kernel._LOADED)

    first = kernels_of((12_000, 0.4, 27, 99, 10, 40), objective=lt.MinimumPropellant(max_days=9))
    second = kernels_of(
        (8000, 0, 170, 0, 0, 0),
        epoch="2041-06-01",
        body=lt.Body(mu_km3_s2=4e5, radius_km=6400, j2=2e-3),
        spacecraft=lt.Spacecraft(mass_kg=1),
        engine=lt.Engine(power_kw=0.02, efficiency=0.5, isp_s=1000),
        objective=lt.MinimumPropellant(max_days=1500),
    )
    assert len(first) >= 10
    assert second == first


@needs_compiler
def test_a_cached_kernel_serves_other_numbers_with_no_compiler(filled, tmp_path):
    for name, content in filled.items():
        (tmp_path / name).write_bytes(content)
    assert outcome(started(tmp_path, 3, can_compile=False), 3) == (True, [])


def test_with_no_compiler_the_answer_is_the_same_and_a_warning_says_why(tmp_path):
    compiled, (warning,) = outcome(started(tmp_path, can_compile=False))
    assert not compiled and list(tmp_path.iterdir()) == []
    assert warning.startswith("SlowPathWarning") and "C compiler" in warning and "extra" in warning


@needs_compiler
def test_with_an_unwritable_cache_the_answer_is_the_same_and_a_warning_says_why(tmp_path):
    (tmp_path / "file").touch()
    cache = tmp_path / "file" / "cache"  # which not even root can make
    compiled, (warning,) = outcome(started(cache))
    assert compiled
    assert warning.startswith("SlowPathWarning")
    assert str(cache) in warning and "LOWTHRUST_CACHE" in warning


@needs_compiler
def test_two_processes_starting_at_once_leave_a_sound_cache(filled, tmp_path):
    cache = tmp_path / "not yet made"
    processes = [started(cache), started(cache)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.close()
    assert list(map(outcome, processes)) == [(True, [])] * 2
    assert {file.name for file in cache.iterdir()} == filled.keys()
    assert outcome(started(cache, can_compile=False)) == (True, [])


@needs_compiler
@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(lambda content: b"", id="empty"),
        pytest.param(lambda content: content[::-1], id="garbled"),
        pytest.param(lambda content: content[:200] + bytes(50) + content[250:], id="zeroed"),
        pytest.param(lambda content: content[: len(content) // 4], id="truncated"),
    ],
)
@pytest.mark.parametrize("suffix", [compiler._SUFFIX, ".tape"])
def test_a_damaged_library_or_tape_is_made_again(filled, tmp_path, damage, suffix):
    (library,) = (name for name in filled if name.endswith(suffix))
    for name, content in (filled | {library: damage(filled[library])}).items():
        (tmp_path / name).write_bytes(content)
    assert outcome(started(tmp_path)) == (True, [])
    assert (tmp_path / library).stat().st_size > 0.9 * len(filled[library])


@needs_compiler
@pytest.mark.filterwarnings("error::lowthrust_oc.errors.SlowPathWarning")
def test_functions_about_as_long_as_those_that_are_split_all_compile(tmp_path, monkeypatch):
    monkeypatch.setenv("LOWTHRUST_CACHE", str(tmp_path))
    lengths = range(70, 80)  # four steps each, with all the inputs held at once
    inputs = [ca.SX.sym("x", n) for n in lengths]
    made = [ca.Function(f"f{x.numel()}", [x], [ca.sum1(x) * x]) for x in inputs]
    loaded = compiler.load("key", [each.name() for each in made], lambda: made)
    for n, function in zip(lengths, loaded, strict=True):
        x = np.arange(float(n))
        assert function(x).full().ravel() == pytest.approx(n * (n - 1) / 2 * x)
