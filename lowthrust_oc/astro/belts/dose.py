"""Displacement damage dose in GaAs: the flux's spectrum, weighted by non-ionising energy loss."""

import functools
from collections.abc import Callable
from typing import Protocol

import numpy as np

from lowthrust_oc.astro.belts import ap8, bundled, dipole, flux
from lowthrust_oc.astro.belts.belt_map import BeltMap
from lowthrust_oc.astro.belts.bundled import Array
from lowthrust_oc.astro.belts.flux import FluxTable

DEFAULT_FILE = "default_dose_map.csv"
_SILICA_G_CM2_UM = 2.2e-4
_SLOWEST_MEV = 0.1  # where the NIEL table starts; slower protons stop within a micrometre
_ENERGY_BINS = 120
_ANGLES = 200


class Irradiation(Protocol):
    """The protons, and what stands between them and the cells."""

    @property
    def flux(self) -> str | FluxTable: ...

    @property
    def min_energy_mev(self) -> float | None: ...

    @property
    def glass_um(self) -> float: ...

    @property
    def tilted(self) -> bool: ...


def build_map(radiation: Irradiation) -> BeltMap:
    rates = functools.partial(dose_rates, radiation)
    return BeltMap.fitted_to(functools.partial(dipole.daily_mean, rates, radiation.tilted))


def dose_rates(radiation: Irradiation, shell: Array, latitude: Array) -> Array:
    """MeV/g/s at each L and magnetic latitude: Dutta et al. (2016), eq. 14."""
    model = radiation.flux
    source: Callable[[Array, Array, Array], Array]
    if not isinstance(model, str):
        source, highest = functools.partial(flux.tabulated, model), model.energies_mev[-1]
    else:
        source, highest = ap8.flux if model == "ap8" else flux.dutta, ap8.ENERGIES_MEV[1]
    lowest = lowest_energy_mev(radiation)
    # Edges crowd towards the lowest energy, where both the spectrum and the damage change fastest.
    steps = lowest * (highest / lowest) ** np.linspace(0, 1, 2 * _ENERGY_BINS + 1) ** 2
    above = np.minimum.accumulate(source(shell, latitude, steps[::2]), axis=1)
    in_bins = -np.diff(above, append=0)  # the last holds all that is above the highest energy
    return in_bins @ damage(radiation.glass_um, np.append(steps[1::2], highest))


def lowest_energy_mev(radiation: Irradiation) -> float:
    """Of the protons that count, before they meet the glass."""
    depth = radiation.glass_um * _SILICA_G_CM2_UM
    return radiation.min_energy_mev or float(_energy_mev(_range_g_cm2(_SLOWEST_MEV) + depth))


def damage(glass_um: float, energies_mev: Array) -> Array:
    """MeV/g for each proton per cm^2 that arrives with this energy, from any direction.

    Behind glass, the cell is a flat slab with an opaque back: half the protons reach the glass,
    and each crosses it in a straight line, slowing as it goes.
    """
    if not glass_um:
        return _niel(energies_mev)
    depth, ranges = glass_um * _SILICA_G_CM2_UM, _range_g_cm2(energies_mev)[:, None]
    flattest = np.minimum(depth / (ranges - _range_g_cm2(_SLOWEST_MEV)), 1)
    # Cosines crowd towards the flattest path that gets through, where the NIEL peaks.
    spread = (np.arange(_ANGLES) + 0.5) / _ANGLES
    cosines = flattest + (1 - flattest) * spread**3
    left = _energy_mev(np.maximum(ranges - depth / cosines, 1e-12))
    return (_niel(left) * (1 - flattest) * 3 * spread**2).mean(axis=1) / 2


def _niel(energies_mev: Array) -> Array:
    return _log_interp(energies_mev, *bundled.table("gaas_niel.csv").T)


def _range_g_cm2(energies_mev: Array | float) -> Array:
    return _log_interp(energies_mev, *bundled.table("silica_range.csv").T)


def _energy_mev(ranges_g_cm2: Array) -> Array:
    return _log_interp(ranges_g_cm2, *bundled.table("silica_range.csv").T[::-1])


def _log_interp(x: Array | float, known_x: Array, known_y: Array) -> Array:
    return np.exp(np.interp(np.log(x), np.log(known_x), np.log(known_y)))
