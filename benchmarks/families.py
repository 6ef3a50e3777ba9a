"""The named families of random transfers: each draws a pair of orbits."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from lowthrust_oc.problem import AU_KM, Orbit, Rendezvous
from lowthrust_oc.validation.fields import Bounds

T = TypeVar("T")
Elements = dict[str, Any]
_LOWEST_KM, _HIGHEST_KM = 6700.0, 45_000.0


class Dice:
    """Draws that rest on `random()` alone, whose sequence Python keeps from version to version."""

    def __init__(self, seed: str) -> None:
        self._random = random.Random(seed).random

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self._random()

    def log_between(self, low: float, high: float) -> float:
        return low * (high / low) ** self._random()

    def chance(self, probability: float = 0.5) -> bool:
        return self._random() < probability

    def pick(self, *options: T) -> T:
        return options[int(len(options) * self._random())]


@dataclass(frozen=True)
class Draft:
    """With `drifts`, the target's node is still to be set, where J2 will carry the orbit."""

    departure: Orbit
    target: Orbit | Rendezvous
    revolutions: Bounds = (1, 400)
    body: str = "earth"
    drifts: bool = False


def raising(dice: Dice) -> Draft:
    return _draft(dice, *_coplanar(dice))


def lowering(dice: Dice) -> Draft:
    return _draft(dice, *reversed(_coplanar(dice)))


def plane_change(dice: Dice) -> Draft:
    shape = _shape(dice, dice.log_between(_LOWEST_KM, 30_000), dice.pick(0, 0, 0.5))
    i_deg = dice.between(0, 90)
    return _draft(dice, shape | {"i_deg": i_deg}, shape | {"i_deg": _tilted(dice, i_deg, 40)})


def combined(dice: Dice) -> Draft:
    return _draft(dice, *_general(dice, dice.between(0, 70)))


def elliptic(dice: Dice) -> Draft:
    """One end has an eccentricity of 0.5 to 0.9."""
    e, i_deg = min(dice.between(0.5, 0.95), 0.9), dice.between(0, 70)
    thin = {"a_km": dice.log_between(_LOWEST_KM, 12_000) / (1 - e), "e": e}
    other = _shape(dice, dice.log_between(_LOWEST_KM, _HIGHEST_KM), dice.pick(0, 0.7))
    start, end = (thin, other) if dice.chance() else (other, thin)
    return _draft(dice, start | {"i_deg": i_deg}, end | {"i_deg": _tilted(dice, i_deg, 30)})


def equatorial(dice: Dice) -> Draft:
    """One end or both are at exactly 0 or 180 degrees."""
    i_deg = dice.pick(0.0, 180.0)
    flat, other = _general(dice, i_deg)
    other = other | {"i_deg": i_deg} if dice.chance(1 / 3) else other
    return _draft(dice, flat, other) if dice.chance() else _draft(dice, other, flat)


def polar(dice: Dice) -> Draft:
    ends = _general(dice, dice.pick(90, dice.between(85, 100)), most_turn_deg=15)
    return _draft(dice, *(ends if dice.chance() else reversed(ends)))


def retrograde(dice: Dice) -> Draft:
    return _draft(dice, *_general(dice, dice.between(110, 180)))


def oriented(dice: Dice) -> Draft:
    """The target fixes its node, its periapsis or both."""
    start, end = _general(dice, dice.between(10, 110), most_turn_deg=15)
    start |= _angles(dice)
    fixed = dice.pick(("raan_deg",), ("argp_deg",), ("raan_deg", "argp_deg"))
    if "raan_deg" in fixed:
        end["raan_deg"] = (start["raan_deg"] + dice.between(-30, 30)) % 360
    if "argp_deg" in fixed:
        e = dice.between(0.1, 0.7)
        a_km = max(end["a_km"], _LOWEST_KM / (1 - e))
        end |= {"a_km": a_km, "e": e, "argp_deg": dice.between(0, 360)}
    return _draft(dice, start, end)


def free_and_ranged(dice: Dice) -> Draft:
    """Elements of the target, and angles of the departure, are left free or given a range."""
    start, end = _general(dice, dice.between(5, 100))
    start |= _angles(dice)
    a_km, e, i_deg = end["a_km"], end["e"], end["i_deg"]
    outwards = (a_km, 1.1 * a_km) if a_km > start["a_km"] else (0.98 * a_km, a_km)
    end["a_km"] = dice.pick(a_km, outwards, "free" if e <= start["e"] else outwards)
    may_stay = isinstance(end["a_km"], float) and a_km * (1 - start["e"]) > _LOWEST_KM
    end["e"] = dice.pick(e, (0, e + 0.01), "free" if may_stay else e)
    if end["a_km"] != "free":  # something has to change
        end["i_deg"] = dice.pick(i_deg, (max(i_deg - 1, 0), i_deg + 1), "free")
    if dice.chance(0.25):
        low_deg = start["raan_deg"] + dice.between(-30, 10)
        end["raan_deg"] = (low_deg % 360, (low_deg + 20) % 360)
    for name in ("raan_deg", "argp_deg", "true_anomaly_deg"):
        start[name] = dice.pick(start[name], "free", (start[name], (start[name] + 60) % 360))
    return _draft(dice, start, end)


def few_revolutions(dice: Dice) -> Draft:
    return replace(dice.pick(raising, lowering, combined, elliptic)(dice), revolutions=(1, 8))


def heliocentric(dice: Dice) -> Draft:
    return replace(_draft(dice, *_from_earth(dice)), body="sun", revolutions=(0.7, 8))


def node_drift(dice: Dice) -> Draft:
    """Between low orbits, to a node that is reached by letting J2 turn the plane."""
    i_deg = dice.pick(dice.between(25, 70), dice.between(25, 70), dice.between(97, 110))
    low_km = dice.between(_LOWEST_KM, 7300)
    start_km, end_km = sorted((low_km, low_km + dice.between(100, 800)), reverse=dice.chance())
    end = {"a_km": end_km, "e": 0, "i_deg": i_deg + dice.between(-1, 1)}
    draft = _draft(dice, {"a_km": start_km, "e": 0, "i_deg": i_deg}, end)
    return replace(draft, revolutions=(30, 400), drifts=True)


def rendezvous(dice: Dice) -> Draft:
    round_sun = dice.chance(1 / 3)
    start, end = _from_earth(dice) if round_sun else _general(dice, dice.between(0, 100), 10)
    start |= _angles(dice)
    end |= _angles(dice) | {"raan_deg": (start["raan_deg"] + dice.between(-10, 10)) % 360}
    draft = Draft(Orbit(**_rounded(start)), Rendezvous(**_rounded(end)))
    return replace(draft, body="sun", revolutions=(0.7, 8)) if round_sun else draft


def long(dice: Dice) -> Draft:
    return replace(dice.pick(raising, lowering, combined, polar)(dice), revolutions=(400, 2000))


FAMILIES: dict[str, Callable[[Dice], Draft]] = {
    family.__name__: family
    for family in (
        *(raising, lowering, plane_change, combined, elliptic, equatorial, polar, retrograde),
        *(oriented, free_and_ranged, few_revolutions, heliocentric, node_drift, rendezvous, long),
    )
}


def _draft(dice: Dice, start: Elements, end: Elements) -> Draft:
    return Draft(Orbit(**_rounded(_angles(dice) | start)), Orbit(**_rounded(end)))


def _coplanar(dice: Dice) -> tuple[Elements, Elements]:
    """Two circular or nearly circular orbits, the lower first."""
    low_km, plane = dice.log_between(_LOWEST_KM, 25_000), {"i_deg": dice.between(0, 70)}
    high_km = low_km * (1 + dice.log_between(0.05, _HIGHEST_KM / low_km - 1))
    low, high = (_shape(dice, km, dice.pick(0, 0, 0.02)) | plane for km in (low_km, high_km))
    return low, high


def _general(dice: Dice, i_deg: float, most_turn_deg: float = 30) -> tuple[Elements, Elements]:
    """Two orbits of different size, shape and tilt; the first has this inclination."""
    radii_km = [orbit["a_km"] for orbit in _coplanar(dice)]
    start, end = (_shape(dice, km, dice.pick(0, 0.1, 0.6)) for km in radii_km)
    if abs(math.log(end["a_km"] / start["a_km"])) < 0.05:
        end["a_km"] *= 1.2
    start, end = (start, end) if dice.chance(2 / 3) else (end, start)
    return start | {"i_deg": i_deg}, end | {"i_deg": _tilted(dice, i_deg, most_turn_deg)}


def _from_earth(dice: Dice) -> tuple[Elements, Elements]:
    a_au = dice.pick(dice.between(0.6, 0.9), dice.between(1.1, 1.7), dice.between(1.1, 2.8))
    end = {"a_km": a_au * AU_KM, "e": dice.between(0, 0.4), "i_deg": dice.between(0, 10)}
    return {"a_km": AU_KM, "e": dice.pick(0, 0.0167), "i_deg": 0}, end


def _shape(dice: Dice, periapsis_km: float, most_e: float) -> Elements:
    e = dice.between(0, most_e)
    return {"a_km": periapsis_km / (1 - e), "e": e}


def _tilted(dice: Dice, i_deg: float, most_deg: float) -> float:
    """Another inclination, one degree or more away."""
    turn_deg = dice.pick(-1, 1) * dice.log_between(1, most_deg)
    return i_deg + turn_deg if 0 <= i_deg + turn_deg <= 180 else i_deg - turn_deg


def _angles(dice: Dice) -> Elements:
    return {name: dice.between(0, 360) for name in ("raan_deg", "argp_deg", "true_anomaly_deg")}


def _rounded(elements: Elements) -> Elements:
    return {name: rounded(value) for name, value in elements.items()}


def rounded(value: Any) -> Any:
    """To six figures, which keeps case files readable and the same on every platform."""
    if isinstance(value, tuple):
        return tuple(map(rounded, value))
    return value if isinstance(value, str) else float(f"{value:.6g}")
