"""Which protons the spacecraft meets, and which of them reach its cells."""

import functools
from typing import Any

from lowthrust_oc.astro.belts.belt_map import BeltMap
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.orbits.body import Body, require_earth
from lowthrust_oc.problem.radiation.flux_map import FluxMap
from lowthrust_oc.validation.fields import (
    choice,
    convert,
    convert_given,
    flag,
    record,
    refuse,
    within,
)

MODELS = ("ap8", "dutta")
DEFAULT_GLASS_UM = 100.0
_energy = within(0.1, 200, "give 0.1 to 200 MeV.")
_glass = within(
    10, 20_000, "give 10 to 20,000 micrometres (a mil is 25.4). For no glass, give min_energy_mev."
)


@record
class Radiation:
    """Trapped protons, and the displacement damage dose that they leave in GaAs.

    Give `cover_glass_um` (of fused silica; 100 by default) or, to count all protons above an
    energy as they come, `min_energy_mev`. `tilted` is the tilt of the Earth's dipole.
    """

    flux: str | FluxMap = "ap8"
    min_energy_mev: float | None = None
    cover_glass_um: float | None = None
    tilted: bool = True

    def __post_init__(self) -> None:
        convert(self, _flux, "flux")
        convert_given(self, _energy, "min_energy_mev")
        convert_given(self, _glass, "cover_glass_um")
        convert(self, flag, "tilted")
        if self.min_energy_mev is not None and self.cover_glass_um is not None:
            raise InputError("min_energy_mev and cover_glass_um are both given: keep one.")
        if isinstance(self.flux, FluxMap):
            _check_energies(self, self.flux.energies_mev)

    @property
    def glass_um(self) -> float:
        """The cover glass that applies: none with `min_energy_mev`."""
        return 0.0 if self.min_energy_mev else self.cover_glass_um or DEFAULT_GLASS_UM

    @property
    def dose_map(self) -> BeltMap:
        """The dose rate in MeV/g/s, as a mean over the Earth's daily turn."""
        return _dose_map(self)

    def check_against(self, body: Body) -> None:
        require_earth(body, {"radiation": self != Radiation() and self})


@functools.lru_cache(maxsize=32)
def _dose_map(radiation: Radiation) -> BeltMap:
    from lowthrust_oc.astro.belts import bundled, dose

    if radiation == Radiation():  # every Earth solve needs this one, so it ships ready made
        return BeltMap(bundled.table(dose.DEFAULT_FILE))
    return dose.build_map(radiation)


def _flux(name: str, value: Any) -> str | FluxMap:
    if isinstance(value, FluxMap):
        return value
    if str(value).strip().lower().endswith((".csv", ".tsv", ".txt")):
        refuse(name, value, "read a map of your own with FluxMap.from_csv(path).")
    return choice(name, value, MODELS)


def _check_energies(radiation: Radiation, energies_mev: tuple[float, ...]) -> None:
    from lowthrust_oc.astro.belts.dose import lowest_energy_mev

    lowest, first, last = lowest_energy_mev(radiation), energies_mev[0], energies_mev[-1]
    if not first <= lowest < last:
        raise InputError(
            f"flux covers {first:g} to {last:g} MeV, but the dose starts at {lowest:.3g} MeV: "
            "add energies to the map, or change cover_glass_um or min_energy_mev."
        )
