"""What the columns of a flux map's CSV file mean: one gives the energy, or each flux's title."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.spreadsheet import Row, Table, read_table
from lowthrust_oc.formats.text import read_text

# Titles are matched in lower case, with anything but letters, digits and "/" as one space.
_NAMES = {
    "L": r"(mcilwain )?lm?( ?(shell|value))?( re| earth radii)?",
    "B/B0": r"b ?(/|over)? ?b ?(0|o|eq|min)( (ratio|none|unitless|dimensionless))?",
    "latitude": r"((geo)?m(ag(netic)?)? ?)?(lat(itude)?|lambda)( (deg(rees)?|rad(ians)?))?",
    "energy": r"((proton|min(imum)?|threshold) )?(e|energy)( .*)?",
    "flux": r"(.* )?(flux|j)( .*)?",
}
_ENERGY_TITLE = re.compile(r"(?<![\w.,+-])e?(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)[ (\[]*([kmg]ev)\b")
_ENERGY_BAND = re.compile(r"\d ?([-\N{EN DASH}]|to) ?[\d.,]+ ?[kmg]ev")
_MEV = {"kev": 1e3, "mev": 1.0, "gev": 1e-3}  # of each unit in one MeV
# Any other word in the title of a flux or an energy may change its meaning, as "log" or "day" does.
_KNOWN_WORDS = re.compile(
    r"flux|j|e|energy|[kmg]ev|threshold|above|over|gt|of|in|p|protons?|particles|trapped|omni"
    r"|(omni)?directional|int|integral|mean|average|median|percentile|th|ap|solar|(min|max)(imum)?"
    r"|per|cm|s|sec|second"
)
_OTHER_FLUX = re.compile(
    r"<|(/|per ) ?([kmg]ev|min)|[kmg]ev ?\^?-1|/.*\(.* [kmg]ev|(?<!omni)(?<!omni.)dir"
)
_OTHER_FLUX_NOTE = re.compile(r"\b(electron|ae-?[89])|differential|log10|cm\S* ?(/|per)? ?(day|sr)")
_WANTED = (
    "give the omnidirectional integral flux, of protons above each energy, per cm^2 and second."
)
_EXAMPLE = '"L, B/B0, energy (MeV), flux", or "L, latitude (deg), >1 MeV, >3 MeV, ..."'
_Map = TypeVar("_Map")
_Places = dict[tuple[float, float], dict[float, float]]


def read_map(path: Path, flux_map: Callable[..., _Map]) -> _Map:
    """`flux_map` makes the result from its `energies_mev` and `rows`."""
    try:
        table = read_table(read_text(path, "flux map"), _EXAMPLE, _names_the_columns, _names_two)
        _check_notes(table)
        return flux_map(**_map_fields(_places(table)))
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix('fluxmap.')}") from None


def _names_the_columns(cells: list[str]) -> bool:
    return "L" in map(_quantity, cells) and _names_two(cells)


def _names_two(cells: list[str]) -> bool:
    return len(set(map(_quantity, cells)) - {None}) > 1


def _plain(title: str) -> str:
    spaced = re.sub(r"\b([kmg]e) v\b", r"\1v", title[:200].lower().replace("_", " "))
    return spaced.replace("\N{GREEK SMALL LETTER LAMDA}", "lambda")


def _quantity(title: str) -> str | None:
    if _ENERGY_TITLE.search(_plain(title)):
        return "flux above"
    words = " ".join(re.findall(r"[a-z0-9/]+", _plain(title)))
    return next((name for name, form in _NAMES.items() if re.fullmatch(form, words)), None)


def _check_notes(table: Table) -> None:
    """A title above the header may be all that says what the flux is."""
    for row in table.notes:
        note = " ".join(row.cells).lower()
        found = _OTHER_FLUX_NOTE.search(note)
        if found and not (found[1] and "proton" in note):
            row.refuse(f"this note says {found[0]!r}: {_WANTED} If it is that, delete the note.")


def _is_another_flux(title: str) -> bool:
    plain = _ENERGY_TITLE.sub(r" \2 ", _plain(title))
    words = set(re.findall(r"[^\W\d]+", plain))
    half_a_unit = ("cm" in words) != bool(words & {"s", "sec", "second"})
    scaled = re.search(r"10 ?[\^*]|\b10+\b|\de[-+]?\d", plain)
    other = _OTHER_FLUX.search(_plain(title)) or _ENERGY_BAND.search(_plain(title))
    return bool(other or half_a_unit or scaled) or not all(map(_KNOWN_WORDS.fullmatch, words))


def _columns(header: Row) -> tuple[dict[str, int], dict[int, float]]:
    """The place of each named column, and the energy of each whose title gives one."""
    named: dict[str, int] = {}
    by_energy: dict[int, float] = {}
    for place, title in enumerate(header.cells):
        quantity = _quantity(title)
        of_flux = quantity in ("energy", "flux", "flux above") or _ENERGY_BAND.search(_plain(title))
        if of_flux and _is_another_flux(title):
            header.refuse(f"column {title[:60]!r}: {_WANTED} Name the columns {_EXAMPLE}.")
        if match := _ENERGY_TITLE.search(_plain(title)):
            by_energy[place] = float(match[1].replace(",", ".")) / _MEV[match[2]]
        elif quantity and named.setdefault(quantity, place) != place:
            header.refuse(f"two columns give the {quantity}: keep one of them.")
    if "L" not in named:
        header.refuse(f"give L in Earth radii: name the columns {_EXAMPLE}.")
    if not named.keys() & {"B/B0", "latitude"}:
        header.refuse(f"there is no column of B/B0 or latitude: name the columns {_EXAMPLE}.")
    if not (by_energy or named.keys() >= {"energy", "flux"}):
        header.refuse(f"there are no columns of energy and flux: name the columns {_EXAMPLE}.")
    return named, by_energy


def _places(table: Table) -> _Places:
    (named, by_energy), titles = _columns(table.header), table.header.cells
    along = named["B/B0" if "B/B0" in named else "latitude"]
    used = [named["L"], along, *(by_energy or (named["energy"], named["flux"]))]
    unit = 1.0 if by_energy else _energy_unit(titles[named["energy"]])
    rows = table.data_rows(used)
    places: _Places = {}
    for row, values in zip(rows, table.numbers(rows, dict.fromkeys(used, "")), strict=True):
        ratio = (
            values[along] if "B/B0" in named else _field_ratio(row, values[along], titles[along])
        )
        fluxes = places.setdefault((values[named["L"]], ratio), {})
        energies = by_energy or {named["flux"]: values[named["energy"]] / unit}
        for place, energy in energies.items():
            if fluxes.setdefault(energy, values[place]) != values[place]:
                row.refuse(f"this position already has another flux at {energy:g} MeV.")
    return places


def _field_ratio(row: Row, latitude: float, title: str) -> float:
    from lowthrust_oc.astro.belts.dipole import field_ratio

    angle = latitude if "rad" in title.lower() else math.radians(latitude)
    if not abs(angle) < math.pi / 2:
        row.refuse(f"the latitude is {latitude:g}: give less than 90 degrees.")
    return float(field_ratio(abs(angle)))


def _energy_unit(title: str) -> float:
    if not (unit := re.search(r"\b[kmg]ev\b", _plain(title))):
        raise InputError(f'name the unit of {title[:40]!r} in the header, as in "energy (MeV)".')
    return _MEV[unit[0]]


def _map_fields(places: _Places) -> dict[str, Any]:
    energies = sorted({energy for fluxes in places.values() for energy in fluxes})
    rows = []
    for (shell, ratio), fluxes in places.items():
        if len(fluxes) < len(energies):
            absent = next(energy for energy in energies if energy not in fluxes)
            raise InputError(
                f"L = {shell:g}, B/B0 = {ratio:.6g} has no flux at {absent:g} MeV: give every "
                "energy at every position, with 0 where there are no protons."
            )
        rows.append((shell, ratio, *(fluxes[energy] for energy in energies)))
    return {"energies_mev": tuple(energies), "rows": tuple(rows)}
