"""The unit that a field's name carries, and astropy's quantities in that unit."""

from typing import Any

from lowthrust_oc.errors import InputError

# As astropy spells them. An ending comes before any shorter one that it ends with.
_UNITS = {
    "kg_per_kw": "kg/kW",
    "_per_year": "1/yr",
    "_km3_s2": "km3/s2",
    "_km_s": "km/s",
    "_deg_s": "deg/s",
    "_mg_s": "mg/s",
    "_mev_g": "MeV/g",
    "_ohm_cm": "Ohm cm",
    "_cm2": "1/cm2",
    "_m2": "m2",
    "_mils": "25.4 um",
    "_mev": "MeV",
    "_deg": "deg",
    "_days": "d",
    "_km": "km",
    "_au": "AU",
    "_um": "um",
    "_kg": "kg",
    "_kw": "kW",
    "_n": "N",
    "_s": "s",
}


def unit_suffix(name: str) -> str:
    """Such as "_km_s", or nothing if the name has no unit."""
    return next((suffix for suffix in _UNITS if f"_{name}".endswith(suffix)), "")


def has_unit(value: Any) -> bool:
    """Whether this is one of astropy's quantities or columns. Importing astropy would be slow."""
    return hasattr(getattr(value, "unit", None), "physical_type")


def in_own_unit(name: str, value: Any, depth: int = 2) -> Any:
    """The value, with each quantity in it or in its lists as plain numbers in the name's unit."""
    if depth and type(value) in (list, tuple):
        return type(value)(in_own_unit(name, item, depth - 1) for item in value)
    if not has_unit(value):
        return value
    import numpy as np

    unit = _UNITS.get(unit_suffix(name), "")
    try:
        return np.asarray(value.unit.to(unit, value.value)).tolist()
    except (ValueError, TypeError):
        wanted = f"a quantity that converts to {unit}" if unit else "plain numbers, with no unit"
        raise InputError(f"{name} = {str(value)[:80]}: give {wanted}.") from None
