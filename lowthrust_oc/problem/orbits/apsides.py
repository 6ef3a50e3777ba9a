"""An orbit's size and shape from its apsides, as radii or as altitudes."""

from typing import Any

from lowthrust_oc.astro.constants import AU_KM
from lowthrust_oc.errors import InputError
from lowthrust_oc.validation.fields import not_negative, positive, refuse

_SPELLINGS = {"periapsis": ("periapsis", "perigee"), "apoapsis": ("apoapsis", "apogee")}
KEYS_OF = {
    apsis: (
        *(f"{word}_{unit}" for word in words for unit in ("km", "altitude_km")),
        f"{apsis}_au",
        "altitude_km",  # of a circle
    )
    for apsis, words in _SPELLINGS.items()
}
APSIDES = tuple(dict.fromkeys(key for keys in KEYS_OF.values() for key in keys))
_FARTHEST_AU = 400.0


def distance_au(name: str, value: Any) -> float:
    result = positive(name, value)
    if result > _FARTHEST_AU:
        refuse(name, value, f"this is too far out. If it is in km, write {result / AU_KM:.9g}.")
    return result


def shape_from_apsides(table: dict[str, Any], surface_km: float) -> dict[str, Any]:
    """The same fields, with a_km and e in place of the apsides."""
    for name in ("a_km", "e"):
        if name in table and (name, table[name], "altitude_km" in table) != ("e", 0, True):
            refuse(name, table[name], "give either a_km and e, or the two apsides.")
    (near, near_km), (far, far_km) = (_apsis(table, name, surface_km) for name in KEYS_OF)
    if far_km < near_km:
        refuse(far, table[far], "this is below the periapsis; swap them.")
    if near_km < surface_km and near.endswith("_km"):
        advice = f"this is underground. If it is an altitude, write {near[:-3]}_altitude_km."
        refuse(near, table[near], advice)
    shape = {"a_km": (near_km + far_km) / 2, "e": (far_km - near_km) / (far_km + near_km)}
    return shape | {name: value for name, value in table.items() if name not in APSIDES}


def _apsis(table: dict[str, Any], apsis: str, surface_km: float) -> tuple[str, float]:
    given = [key for key in KEYS_OF[apsis] if key in table]
    if len(given) != 1:
        keys = " or ".join(given or (f"{apsis}_km", f"{apsis}_au"))
        raise InputError(
            f"{keys}: give one of them, measured from the body's centre; "
            f"or {apsis}_altitude_km alone."
        )
    (key,) = given
    if key.endswith("altitude_km"):
        return key, surface_km + not_negative(key, table[key])
    if key.endswith("_au"):
        return key, AU_KM * distance_au(key, table[key])
    return key, positive(key, table[key])
