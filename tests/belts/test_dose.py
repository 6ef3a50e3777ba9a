from functools import partial

import aep8
import numpy as np
import pytest
from astropy import units
from astropy.utils import data, iers
from scipy.integrate import quad
from scipy.spatial.transform import Rotation

from lowthrust_oc.astro.belts import ap8, bundled, dose, flux
from lowthrust_oc.problem.radiation.radiation import Radiation

data.conf.allow_internet = iers.conf.auto_download = False
RE_KM = 6371.2


def real_ap8(shell, latitude, energy_mev):
    ratio = np.sqrt(4 - 3 * np.cos(latitude) ** 2) / np.cos(latitude) ** 6
    source = aep8.model("p", "min").integral_flux_for_geomagnetic_coordinates
    return source(shell, ratio, energy_mev * units.MeV).value


def curve(name, x, inverse=False):
    known = np.log(bundled.table(name).T)[:: -1 if inverse else 1]
    return np.exp(np.interp(np.log(x), *known))


def test_the_ap8_table_is_within_20_percent_wherever_the_flux_is_above_1_percent_of_its_peak():
    rng = np.random.default_rng(8)
    shell = 1 + np.exp(rng.uniform(np.log(0.1), np.log(8), 20_000))
    latitude = rng.uniform(size=len(shell)) * np.arccos(shell**-0.5)
    energies = np.exp(rng.uniform(np.log(0.1), np.log(300), 40))
    real = real_ap8(shell[:, None], latitude[:, None], energies)
    fitted, peak = ap8.flux(shell, latitude, energies), real.max(axis=0)
    counted = real > 0.01 * peak
    misses = fitted[counted] / real[counted] - 1
    assert counted.sum(axis=0).min() > 1000
    assert np.abs(misses).max() < 0.2
    assert misses.std() < 0.03
    assert (np.abs(fitted - real) / peak)[~counted].max() < 0.005


def test_dutta_s_flux_peaks_at_his_shell_and_falls_with_latitude_everywhere():
    energy, shells = np.array([1.0]), np.linspace(1, 12, 200)
    assert flux.dutta(np.array([2.825]), np.zeros(1), energy) == pytest.approx(3.93e7, rel=1e-3)
    assert (
        flux.dutta(shells, np.full(200, 0.1), energy) < flux.dutta(shells, np.zeros(200), energy)
    ).all()


@pytest.mark.parametrize(
    ("radius", "degrees"), [(1.6, 0), (2.568, 0), (2.2, 25), (3.5, -10), (4.763, 0), (4.763, 15)]
)
def test_dutta_s_dose_rate_is_the_quadrature_of_his_equations(radius, degrees):
    shell = radius / np.cos(np.radians(degrees)) ** 2

    def integrand(e):
        b = -0.00971 + 9.82e-5 * e + 0.01484 * shell + 1.561e-4 * e * shell
        b += -0.004581 * shell**2 + 4.356e-4 * shell**3
        psi = 2.094e8 * np.exp(-1.673 * e - 2.07 * (shell - 2.825) ** 2 - b * degrees**2)
        return (1.673 + degrees**2 * (9.82e-5 + 1.561e-4 * shell)) * psi * curve("gaas_niel.csv", e)

    belts = Radiation(flux="dutta", min_energy_mev=3, tilted=False).dose_map
    expected = quad(integrand, 3, 20, epsrel=1e-5, points=np.arange(3.5, 10.5, 0.5))[0]
    found = belts.rates(radius * RE_KM, np.sin(np.radians(degrees)))
    assert found == pytest.approx(expected, rel=3e-3)


def test_thin_glass_passes_half_of_the_fast_protons_unchanged():
    assert dose.damage(10, np.array([200.0])) == pytest.approx(0.0031875 / 2, rel=0.01)


def test_the_glass_stops_what_pstar_says():
    """3 MeV protons go 0.0201 g/cm^2 into silica, and the last 0.00026 of it are not counted."""
    glass = Radiation(cover_glass_um=(0.0201 - 0.00026) / 2.2 * 1e4)
    assert dose.lowest_energy_mev(glass) == pytest.approx(3, rel=1e-3)


def slowed_dose(above, glass_um):
    """Summed over the energy at the cell, where the package sums over the energy in space."""
    at_cell, cosines = np.geomspace(0.1, 300, 201), (np.arange(60)[:, None] + 0.5) / 60
    ranges = curve("silica_range.csv", at_cell) + 2.2e-4 * glass_um / cosines
    in_space = np.minimum(curve("silica_range.csv", ranges, inverse=True), 300)
    arriving = above(in_space.ravel()).reshape(in_space.shape).mean(axis=0) / 2
    niel = curve("gaas_niel.csv", np.append(np.sqrt(at_cell[1:] * at_cell[:-1]), 300))
    return -np.diff(arriving, append=0) @ niel


@pytest.mark.parametrize("glass_um", [25, 100, 1000])
@pytest.mark.parametrize(("shell", "latitude"), [(1.5, 0.0), (2.2, 0.0), (2.7, 0.3)])
def test_the_dose_behind_glass_is_that_of_the_slowed_down_spectrum(glass_um, shell, latitude):
    place = np.array([shell]), np.array([latitude])
    expected = slowed_dose(lambda energies: ap8.flux(*place, energies), glass_um)
    found = dose.dose_rates(Radiation(cover_glass_um=glass_um), *place)
    assert found == pytest.approx(expected, rel=5e-3)


def test_the_dose_map_is_within_10_percent_of_real_ap8_s_above_1_percent_of_its_peak():
    rng = np.random.default_rng(3)
    radius, latitude = rng.uniform(1.1, 3.6, 200), rng.uniform(0, 0.6, 200)
    places = zip(radius / np.cos(latitude) ** 2, latitude, strict=True)
    real = np.array([slowed_dose(partial(real_ap8, *place), 100) for place in places])
    found = Radiation(tilted=False).dose_map.rates(radius * RE_KM, np.sin(latitude))
    counted = real > 0.01 * real.max()
    assert counted.sum() > 100
    assert found[counted] == pytest.approx(real[counted], rel=0.1)


@pytest.mark.parametrize(("radius_km", "degrees"), [(10_000, 0), (16_000, 11), (16_000, -30)])
def test_the_tilted_rate_is_the_mean_as_the_dipole_turns(radius_km, degrees):
    turns = [(longitude, 11.5) for longitude in range(0, 360, 3)]
    poles = Rotation.from_euler("ZY", turns, degrees=True).apply([0, 0, 1])
    place = np.array([np.cos(np.radians(degrees)), 0, np.sin(np.radians(degrees))])
    mean = Radiation(tilted=False).dose_map.rates(radius_km, poles @ place).mean()
    assert Radiation().dose_map.rates(radius_km, place[2]) == pytest.approx(mean, rel=5e-3)
