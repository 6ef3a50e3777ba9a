"""Rebuild the AP8 table and the default dose map: python tools/build_belts.py

Needs the aep8 package, which the "test" extra installs.
"""

import aep8
import numpy as np
from astropy import units
from astropy.utils import data, iers
from scipy import sparse
from scipy.linalg import solveh_banded

from lowthrust_oc.astro.belts import ap8, bundled, dose
from lowthrust_oc.problem.radiation.radiation import Radiation

data.conf.allow_internet = iers.conf.auto_download = False
SAMPLES = (170, 64, 36)  # along L, along the field line, and in energy
KINKS = np.r_[1.15:1.2:0.01, 1.2:7:0.1]  # the values of L between which AP8 interpolates
SMOOTHING = 1e-3
PASSES = 5
TOLERATED_MISS = 0.08


def fit_ap8() -> np.ndarray:
    """Weighted least squares in log(1 + flux), with a penalty on bends where there is no flux."""
    outward, along, upward = (np.linspace(0, 1, count) for count in SAMPLES)
    low, high = (shell - ap8.ORIGIN for shell in ap8.SHELLS)
    shell = np.union1d(ap8.ORIGIN + low * (high / low) ** outward, KINKS)
    outward, shell = ap8.coordinates(shell, np.ones(1))[0], shell[:, None, None]
    ratio = (shell / ap8.SHELLS[0]) ** (ap8.LOSS_CONE * along[:, None])
    energy = np.geomspace(*ap8.ENERGIES_MEV, len(upward)) * units.MeV
    source = aep8.model("p", "min").integral_flux_for_geomagnetic_coordinates
    flux = np.nan_to_num(source(shell, ratio, energy).value)
    # The cliffs down to zero at the belt's edges must not spoil the fit within it.
    weights = np.clip(flux / flux.max(axis=(0, 1)) / 0.005, 1e-6, 1).ravel() ** 0.6
    design = _product(map(ap8.basis, (outward, along, upward), ap8.SHAPE))
    logs, inner = np.log1p(flux).ravel(), weights == 1
    for _ in range(PASSES):
        normal = design.T @ sparse.diags_array(weights) @ design + SMOOTHING * _bending()
        coefficients = _solve_banded(normal, design.T @ (weights * logs))
        # The next pass leans on the worst misses, which are at kinks in AP8 itself.
        misses = np.abs(design @ coefficients - logs)
        weights[inner] *= np.maximum(misses[inner] / TOLERATED_MISS, 1) ** 2
    return coefficients.reshape(-1, ap8.SHAPE[2])


def _solve_banded(matrix, right):
    lower = sparse.tril(matrix, format="coo")
    bands = np.zeros(((lower.row - lower.col).max() + 1, len(right)))
    bands[lower.row - lower.col, lower.col] = lower.data
    return solveh_banded(bands, right, lower=True)


def _product(factors):
    first, second, third = map(sparse.csr_array, factors)
    return sparse.kron(sparse.kron(first, second, "csr"), third, "csr")


def _bending():
    """The sum of squares of the coefficients' second differences, along each axis."""
    bends = [
        _product(np.diff(np.eye(n), 2 * (k == axis), axis=0) for k, n in enumerate(ap8.SHAPE))
        for axis in range(3)
    ]
    return sum(bend.T @ bend for bend in bends)


def write(name: str, note: str, rows: np.ndarray, decimals: int) -> None:
    header = f"# {note} Written by tools/build_belts.py.\n" + ",".join(
        f"c{n}" for n in range(rows.shape[1])
    )
    np.savetxt(bundled.FOLDER / name, rows, f"%.{decimals}f", ",", header=header, comments="")


if __name__ == "__main__":
    source = f"NASA's AP8MIN, through aep8 {aep8.__version__}"
    write(ap8.FILE, f"B-spline coefficients of log(1 + flux), fitted to {source}.", fit_ap8(), 2)
    default = dose.build_map(Radiation()).coefficients
    write(dose.DEFAULT_FILE, "B-spline coefficients of Radiation()'s log dose rate.", default, 4)
