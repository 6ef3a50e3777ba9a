import subprocess
import sys

import casadi as ca
import numpy as np
import pytest

from lowthrust_oc.astro.belts import dose
from lowthrust_oc.astro.belts.belt_map import BeltMap
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.problem.radiation.radiation import Radiation

RNG = np.random.default_rng(6)


def ring(radius_km, sine):
    return np.exp(-(((radius_km - 15_000) / 3000) ** 2) - 9 * sine**2)


def rate_at(position, _=None):
    radius = ca.norm_2(position)
    return Radiation().dose_map.rate(radius, position[2] / radius)


def test_a_map_follows_the_function_that_it_was_fitted_to():
    radius, sine = RNG.uniform(9000, 21_000, 2000), RNG.uniform(-0.8, 0.8, 2000)
    fitted = BeltMap.fitted_to(ring).rates(radius, sine)
    assert fitted == pytest.approx(ring(radius, sine), rel=2e-4)


def test_outside_the_belts_the_rate_is_a_billionth_of_the_peak():
    belts = Radiation().dose_map
    peak = belts.rates(np.linspace(7000, 30_000, 500), 0).max()
    radius, sine = [0, 3000, 6400, 9000, 42_164, 1e6, np.inf], [0, 0, 0, -1, 1, 0.3, 0]
    assert belts.rates(radius, sine) / peak == pytest.approx(1e-9, rel=0.1)


def test_a_compiled_kernel_gives_numpy_s_rates_and_their_differences():
    kernel, belts = Kernel(rate_at, 3), Radiation().dose_map
    places = np.vstack([RNG.normal(size=(300, 3)) * 9000, [[0, 0, 9e3], [12e3, 0, 0], [4e5, 0, 0]]])

    def rates(at):
        radius = np.linalg.norm(at, axis=1)
        return belts.rates(radius, at[:, 2] / radius)

    assert kernel(places)[:, 0] == pytest.approx(rates(places), rel=1e-9)
    scale, step = rates(places)[:, None], 0.01 * np.eye(3)
    slopes = np.column_stack([rates(places + h) - rates(places - h) for h in step]) / 0.02
    assert kernel.jacobian(places, None) / scale == pytest.approx(slopes / scale, abs=1e-8)
    bends = [kernel.jacobian(places + h, None) - kernel.jacobian(places - h, None) for h in step]
    rows, columns = kernel.hessian_pattern
    expected = np.stack(bends, axis=1)[:, rows, columns] / 0.02
    found = kernel.hessian(places, None, np.ones((len(places), 1)))
    assert found / scale == pytest.approx(expected / scale, abs=1e-8)


@pytest.mark.parametrize(
    ("start", "end"), [((5000, 0, 500), (110_000, 0, 9000)), ((9000, 0, -9000), (14_000, 0, 9000))]
)
def test_second_derivatives_have_no_jumps(start, end):
    """Across a jump, the largest change between samples would not shrink with their spacing."""
    position = ca.SX.sym("position", 3)
    bend = ca.Function("bend", [position], [ca.hessian(ca.log(rate_at(position)), position)[0][:]])
    line = np.linspace(start, end, 20_001)
    values = bend.map(len(line))(line.T).full()
    assert np.abs(np.diff(values)).max() < 0.4 * np.abs(np.diff(values[:, ::4])).max()


def test_the_shipped_default_map_is_what_would_be_built():
    built = dose.build_map(Radiation()).coefficients
    assert Radiation().dose_map.coefficients == pytest.approx(built, abs=1e-4)


def test_the_kernel_key_is_the_same_in_every_process_and_imports_are_light():
    code = """
import hashlib, sys
from lowthrust_oc.problem.radiation.degradation import LogDegradation
from lowthrust_oc.problem.radiation.radiation import Radiation
Radiation(), LogDegradation()
assert not {"numpy", "casadi"} & sys.modules.keys()
import casadi as ca
x = ca.SX.sym("x", 2)
form = ca.Function("form", [x], [Radiation().dose_map.rate(x[0], x[1])]).serialize()
assert "scipy" not in sys.modules
print(hashlib.sha256(form.encode()).hexdigest())
"""
    first, second = (subprocess.check_output([sys.executable, "-c", code]) for _ in range(2))
    assert first == second
