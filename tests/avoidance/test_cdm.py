"""Conjunction messages as they are read, their probabilities, and what is refused."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from astropy import units
from astropy.coordinates import GCRS, ITRS, CartesianDifferential, CartesianRepresentation
from astropy.time import Time
from astropy.utils import iers
from scipy.stats import ncx2

import lowthrust_oc as lt
from lowthrust_oc.problem import problem_from_dict, problem_to_dict, with_fields
from lowthrust_oc.verify.conjunctions import Pass

MU = 398600.4418


@pytest.fixture
def read(cdm, tmp_path):
    def changed(change, encoding="utf-8"):
        (path := tmp_path / "changed.cdm").write_text(change(cdm.read_text()), encoding=encoding)
        return lt.Conjunction.from_file(path, radius_m=10, max_probability=1e-6)

    return changed


def as_xml(text):
    def elements(part):
        pairs = re.findall(r"^(\w+) = (\S+)(?: \[(.*)\])?$", part, re.MULTILINE)
        return "".join(f'<n:{k} units="{unit}">{value}</n:{k}>' for k, value, unit in pairs)

    head, *objects = re.split(r"^(?=OBJECT =)", text, flags=re.MULTILINE)
    header, relative = re.split(r"^(?=TCA)", head, flags=re.MULTILINE)
    segments = "".join(f"<n:segment><n:data>{elements(o)}</n:data></n:segment>" for o in objects)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<n:cdm xmlns:n="urn:ccsds:schema:ndmxml">'
        f"<n:header>{elements(header)}</n:header><n:body><n:relativeMetadataData>"
        f"{elements(relative)}</n:relativeMetadataData>{segments}</n:body></n:cdm>"
    )


def objects_swapped(text):
    head, first, second = re.split(r"^(?=OBJECT =)", text, flags=re.MULTILINE)
    return f"{head}{second}\n{first}"


SPELLINGS = {
    "xml": as_xml,
    "byte order mark": lambda text: "\ufeff" + text.replace("\n", "\r\n"),
    "no units": lambda text: re.sub(r" \[.*\]", "", text),
    "carets": lambda text: text.replace("**", "^"),
    "lower case keys": lambda text: re.sub(r"(?m)^\w+", lambda key: key[0].lower(), text),
    "day of year": lambda text: text.replace("2028-03-01T", "2028-061T"),
    "comments": lambda text: text.replace("\nC", "\n\nCOMMENT X = 1 [km]\nC"),
    "second object first": objects_swapped,
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_cdm_reads_the_same_however_it_is_spelt(spelling, read, case):
    assert read(SPELLINGS[spelling]) == case.conjunctions[0]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")  # astropy has no polar motion for 2028
def test_an_earth_fixed_cdm_has_the_probability_of_the_inertial_one(read, case):
    def in_itrf(found):
        numbers = np.array(re.findall(r"= (\S+)", found[0])[1:], float)
        moving = CartesianDifferential(numbers[3:] * units.km / units.s)
        place = CartesianRepresentation(numbers[:3] * units.km, differentials=moving)
        date = Time("2028-03-01T09:00:00")
        fixed = GCRS(place, obstime=date).transform_to(ITRS(obstime=date))
        state = [*fixed.cartesian.xyz.value, *fixed.velocity.d_xyz.value]
        keys = "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"
        return "REF_FRAME = ITRF\n" + "".join(map("{} = {:.12f}\n".format, keys, state))

    with (
        iers.conf.set_temp("auto_download", False),
        iers.conf.set_temp("auto_max_age", None),
        iers.conf.set_temp("iers_degraded_accuracy", "ignore"),
    ):
        found = read(lambda text: re.sub(r"REF_FRAME.*\n(.*\n){6}", in_itrf, text))
    stated = case.conjunctions[0]
    assert found.primary.position_km == pytest.approx(stated.primary.position_km, abs=0.5)
    assert found.probability() == pytest.approx(stated.probability(), rel=1e-4)


def test_the_radius_may_come_from_a_comment(cdm, tmp_path):
    (path := tmp_path / "a.cdm").write_text(
        cdm.read_text().replace("MISS_", "COMMENT HBR = 7 [m]\nMISS_")
    )
    assert lt.Conjunction.from_file(path, max_probability=1e-6).radius_m == 7
    with pytest.raises(lt.InputError, match="radius_m is missing"):
        lt.Conjunction.from_file(cdm, max_probability=1e-6)


def crossing(up_m, variances_m2, radius_m=10.0, angle_rad=1.0, ahead_rad=0.0):
    """Two circular orbits that cross on the x axis. Both objects are `ahead_rad` beyond there."""

    def tracked(radius_km, tilt):
        forward, (rr, tt, nn) = np.array([0, np.cos(tilt), np.sin(tilt)]), variances_m2
        up = np.cos(ahead_rad) * np.eye(3)[0] + np.sin(ahead_rad) * forward
        along = np.cos(ahead_rad) * forward - np.sin(ahead_rad) * np.eye(3)[0]
        rate = np.sqrt(MU / radius_km**3)
        covariance = [rr, 0, tt, 0, 0, nn]
        state = {"position_km": radius_km * up, "velocity_km_s": rate * radius_km * along}
        return lt.TrackedObject(name="object", covariance=covariance, **state)

    objects = {"primary": tracked(7000 + up_m / 1e3, 0), "secondary": tracked(7000, angle_rad)}
    return lt.Conjunction(
        tca="2028-03-01T09:00", radius_m=radius_m, max_probability=1e-6, **objects
    )


@pytest.mark.parametrize(("up_m", "radius_m"), [(0, 5), (100, 10), (400, 20), (1010, 1000)])
def test_a_round_covariance_gives_the_noncentral_chi_squared_probability(up_m, radius_m):
    each, variance = crossing(up_m, [900] * 3, radius_m), 1800
    exact = ncx2.cdf(radius_m**2 / variance, 2, up_m**2 / variance + 1e-12)
    assert each.probability() == pytest.approx(exact, rel=1e-6, abs=0)
    flown = Pass(each, each.primary.state, each.primary.state)
    assert flown.probability() == pytest.approx(exact, rel=1e-6, abs=0)


def test_an_error_along_the_track_follows_the_orbit_and_not_its_tangent():
    """One object is 40 km past the crossing, and its tangent passes 114 m above the other."""
    variances_m2 = [100, 30e3**2, 100]
    at_node, past = crossing(0, variances_m2), crossing(0, variances_m2, ahead_rad=40 / 7000)
    each = replace(at_node, primary=past.primary)
    # They collide if they come to the node together, and their leads differ with variance 2 s^2.
    exact = at_node.probability() * np.exp(-(40**2) / (4 * 30**2))
    assert each.curved_probability() == pytest.approx(exact, rel=0.01)
    assert each.probability() < exact / 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("CT_R = -3.6", "CT_R = -93.6", r"primary\.covariance = .* not positive definite"),
        ("CN_N = 6.25", "CN_N = 0.00", r"secondary\.covariance = .* not positive definite"),
        ("CN_N = 6.250000e+02 [m**2]\n", "", r"OBJECT2\.CN_N is missing"),
        ("1.440000e+02 [m**2]", "1.44e-4 [km**2]", r"OBJECT1\.CR_R = .* give it in \[m\*\*2\]"),
        ("GCRF", "RTN", r"OBJECT1\.REF_FRAME = 'RTN'"),
        ("OBJECT = OBJECT2\n", "", "one for OBJECT = OBJECT2"),
        ("T09:00:00", "T29:00:00", "TCA = "),
        ("-5337.047722431", "-5337047.722431", r"primary\.position_km .* Use kilometres"),
    ],
)
def test_a_faulty_cdm_is_refused_with_the_keyword(old, new, message, read):
    with pytest.raises(lt.InputError, match=message):
        read(lambda text: text.replace(old, new))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"conjunctions": crossing(30, [900] * 3, angle_rad=1e-3)}, "too slow.* at 7.55 m/s"),
        ({"conjunctions": crossing(30, [1e8] * 3, angle_rad=1e-2)}, "too slow.* 937 s from"),
        ({"objective": lt.MinimumPropellant(days=0.3)}, "objective.days = 0.3: .* day 0.375"),
        ({"epoch": "2028-03-02"}, r"conjunctions\[1\]\.tca .* not after the departure"),
        (
            {"departure": lt.Orbit(a_km=7000, e=0, i_deg=53, true_anomaly_deg="free")},
            "a state or every angle",
        ),
    ],
)
def test_a_conjunction_that_does_not_suit_the_problem_is_refused(changes, message, case):
    with pytest.raises(lt.InputError, match=message):
        case.replace(**changes)


def test_a_conjunction_is_stored_whole_and_can_be_swept(case):
    assert problem_from_dict(json.loads(json.dumps(problem_to_dict(case)))) == case
    swept = with_fields(case, {"conjunctions[1].max_probability": 1e-4})
    assert swept.conjunctions == (replace(case.conjunctions[0], max_probability=1e-4),)
