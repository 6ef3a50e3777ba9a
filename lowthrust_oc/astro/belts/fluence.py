"""Sackett's flux of equivalent 1 MeV electrons (Sackett, Malchow and Edelbaum, 1975, section 4.2).

His latitude is geographic: he averaged over longitude before fitting, so the tilt is already in.
"""

import numpy as np

from lowthrust_oc.astro.belts import bundled
from lowthrust_oc.astro.belts.belt_map import EARTH_RADIUS_KM
from lowthrust_oc.astro.belts.bundled import Array

ELECTRONS, PROTONS = 0, 1
# The report's limits of latitude by radius in Earth radii, joined by ramps.
_RADII, _LIMITS_DEG = (1.3, 1.5, 2.2, 2.5), (50, 60, 60, 75)
_FADE_DEG = 3.0
_RUNAWAY_DEG = 38  # from here the protons' polynomial turns upward at low altitude


def fluence_rates(shields_mils: list[float], radius_km: Array, sin_latitude: Array) -> Array:
    """Per cm^2 and second, through all the shields, fading out where the fit does not hold."""
    radius, latitude = np.broadcast_arrays(
        np.maximum(radius_km / EARTH_RADIUS_KM, 1.001), np.degrees(np.arcsin(np.abs(sin_latitude)))
    )
    held = np.minimum(latitude, np.interp(radius, _RADII, _LIMITS_DEG))
    total = np.zeros(radius.shape)
    for shield in shields_mils:
        nearer = [np.minimum(held, cap) for cap in range(_RUNAWAY_DEG, max(_LIMITS_DEG) + 2, 2)]
        protons = np.min([log_fit(PROTONS, shield, radius, cap) for cap in nearer], axis=0)
        total += np.exp(protons) + np.exp(log_fit(ELECTRONS, shield, radius, held))
    return total * np.exp(-(((latitude - held) / _FADE_DEG) ** 2))


def log_fit(species: int, shield_mils: float, radius: Array, latitude_deg: Array) -> Array:
    """Eq. 4.1 and 4.3."""
    k = bundled.table("sackett_fluence.csv", labels=3).reshape(2, 5, 3, 5)[species]
    by_powers = np.einsum("imj,m->ij", k, shield_mils ** np.arange(3))
    return np.polynomial.polynomial.polyval2d(np.log(radius - 1), latitude_deg, by_powers)
