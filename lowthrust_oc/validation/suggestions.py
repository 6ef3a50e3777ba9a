"""The known word that a mistyped one must have meant.

Likeness is not enough: mean_anomaly_deg is like true_anomaly_deg, and power_w is like power_kw.
A user who takes such a hint gets a wrong answer, so only another spelling is ever offered.
"""

from collections.abc import Collection

from lowthrust_oc.validation.units import unit_suffix

_SYNONYMS = {
    "sma": "a_km",
    "semi_major_axis": "a_km",
    "ecc": "e",
    "eccentricity": "e",
    "inc": "i_deg",
    "inclination": "i_deg",
    "node": "raan_deg",
    "aop": "argp_deg",
    "nu": "true_anomaly_deg",
    "specific_impulse": "isp_s",
    "arrival": "target",
}


def suggestion(word: str, known: Collection[str]) -> str:
    """A question naming the one known word that is meant and a space, or else nothing."""
    word = word.lower()[:80]
    synonym = _SYNONYMS.get(word.removesuffix("_deg").removesuffix("_km"))
    same = [name for name in known if name == synonym or _is_same_but_for_unit(word, name)]
    meant = set(same or (name for name in known if _is_mistyped(word, name.lower())))
    return f"Did you mean {meant.pop()}? " if len(meant) == 1 else ""


def _is_same_but_for_unit(word: str, name: str) -> bool:
    """The unit may be left out, but may not be another."""
    spellings = (name.lower(), name.lower().removesuffix(unit_suffix(name)))
    return word.replace("_", "") in [each.replace("_", "") for each in spellings if each]


def _is_mistyped(typed: str, name: str) -> bool:
    """Whether one of the name's words has a slip in it, and the others are right."""
    if typed.count("_") != name.count("_"):
        return False
    pairs = [(a, b) for a, b in zip(typed.split("_"), name.split("_"), strict=True) if a != b]
    return len(pairs) == 1 and _is_slip(*pairs[0])


def _is_slip(typed: str, word: str) -> bool:
    """One letter wrong, missing, extra or swapped, or the last two left off.

    Another first letter, digit or short word is taken to be meant: cone, ap9, min.
    """
    shared = max(n for n in range(len(typed) + 1) if word.startswith(typed[:n]))
    rest, right = typed[shared:], word[shared:]
    digits = [[char for char in each if char.isdigit()] for each in (typed, word)]
    if len(word) < 4 or len(typed) < 3 or not shared or digits[0] != digits[1]:
        return False
    swapped = rest[:2] == right[1::-1] and rest[2:] == right[2:]
    cut_short = not rest and len(right) == 2
    return swapped or cut_short or rest[1:] in (right, right[1:]) or rest == right[1:]
