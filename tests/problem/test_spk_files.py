"""Made-up SPK files of a body on a circle round the Sun, given from other centres."""

from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files

import numpy as np
import pytest
import spiceypy as spice

import lowthrust_oc as lt
from lowthrust_oc.problem import problem_from_dict, problem_to_dict

DE421 = str(files("skyfield_data") / "data/de421.bsp")
RADIUS_KM, RATE_RAD_S = 2.2e8, np.sqrt(132_712_440_018 / 2.2e8**3)
FIRST, DAY, LAST = 11_323.5, 11_554.0, 11_653.5
# The solar system's barycentre from the Sun on that day, in the ecliptic: from de440.bsp by SPICE.
BARYCENTRE_KM = (326390.28, -200582.01, -13090.99)


def circle(day):
    cos, sin = np.cos(RATE_RAD_S * day * 86_400), np.sin(RATE_RAD_S * day * 86_400)
    return RADIUS_KM * np.array([cos, sin, 0, -RATE_RAD_S * sin, RATE_RAD_S * cos, 0])


def write(path, *segments):
    """Each segment is its centre, its frame, its days and its states."""
    handle = spice.spkopn(str(path), "made up", 0)
    for centre, frame, days, states in segments:
        t_s = np.multiply(days, 86_400.0)
        spice.spkw13(handle, -700, centre, frame, *t_s[[0, -1]], "x", 7, len(t_s), states, t_s)
    spice.spkcls(handle)
    return path


def from_centre(centre, first=FIRST, last=LAST, frame="ECLIPJ2000"):
    days = np.linspace(first, last, 2 * int(last - first))
    with spice.KernelPool([DE421]):
        origins = spice.spkezr(str(centre), days * 86_400, "ECLIPJ2000", "NONE", "SUN")[0]
    states = np.array([circle(day) for day in days]) - origins
    return centre, frame, days, states @ spice.sxform("ECLIPJ2000", frame, 0).T


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return write(tmp_path_factory.mktemp("spk") / "plain.bsp", from_centre(10))


def test_a_file_centred_on_the_barycentre_is_read_from_the_sun(tmp_path):
    _, frame, days, states = from_centre(10)
    body = lt.SpkBody.from_file(write(tmp_path / "x.bsp", (0, frame, days, states)))
    assert body.state(DAY)[0] == pytest.approx(circle(DAY)[:3] + BARYCENTRE_KM, abs=1)


def test_the_centre_and_the_frame_may_change_between_segments(tmp_path):
    errors_km = {399: 2, 10: 0.5, 3: 2, 301: 30, 499: 2, 299: 2}  # DE421 is not quite DE440
    edges = np.linspace(FIRST, LAST, len(errors_km) + 1)
    segments = map(from_centre, errors_km, edges, edges[1:], ("J2000", "ECLIPJ2000", "B1950") * 2)
    body = lt.SpkBody.from_file(write(tmp_path / "x.bsp", *segments))
    assert body.span_tt_days == (FIRST, LAST)
    for error_km, day in zip(errors_km.values(), edges[:-1] + 20, strict=True):
        assert np.linalg.norm(body.state(day)[0] - circle(day)[:3]) < error_km


def test_one_close_pass_in_ten_years_is_followed_and_stored(tmp_path):
    def path(day):
        """The velocity turns by 6 km/s within an hour or so."""
        t_s = (day - DAY) * 86_400
        past_km = np.hypot(20_000, 3 * t_s)
        return circle(day) + np.array([0, 0, past_km, 0, 0, 9 * t_s / past_km])

    days = DAY + 0.05 * np.sinh(np.linspace(-11.2, 11.2, 1500))
    file = write(tmp_path / "x.bsp", (10, "ECLIPJ2000", days, np.array([*map(path, days)])))
    problem = to(lt.SpkBody.from_file(file))
    stored = problem_from_dict(problem_to_dict(problem))
    assert stored == problem
    for day in days[3::7]:
        position_km, velocity_km_s = stored.target.state(day)
        assert position_km == pytest.approx(path(day)[:3], abs=1)
        assert velocity_km_s == pytest.approx(path(day)[3:], abs=2e-3)


def test_a_fit_that_was_stored_in_equal_pieces_keeps_its_meaning():
    pieces = np.zeros((2, 18, 3))
    pieces[:, 0, 0], pieces[:, 1, 0] = (1e8 + 50, 1e8 + 150), 50  # a km a day
    fit = {"start_tt_days": 0, "end_tt_days": 200, "coefficients": pieces.ravel().tolist()}
    position_km, velocity_km_s = lt.SpkBody(name="x", **fit).state(130.0)
    assert (position_km[0] - 1e8, velocity_km_s[0]) == pytest.approx((130, 1 / 86_400))


def to(target, **days):
    return lt.Problem(
        body="sun",
        epoch="2031-02-01",
        spacecraft=lt.Spacecraft(mass_kg=900),
        engine=lt.Engine(thrust_n=0.25, isp_s=3000),
        departure=lt.Planet("earth"),
        target=target,
        objective=lt.MinimumTime(**days),
    )


def test_a_limit_beyond_the_file_is_refused_with_its_last_day(plain):
    body = lt.SpkBody.from_file(plain)
    with pytest.raises(lt.InputError, match="from 2031-01-02 00:00 to 2031-11-28 00:00 TDB"):
        to(body, max_days=600)
    assert np.concatenate(body.state(LAST + 500)) == pytest.approx(circle(LAST + 500), 1e-6, 1e-6)


@pytest.mark.slow
def test_a_fastest_flight_that_outlasts_the_file_fails_with_its_last_day(plain):
    problem = to(lt.SpkBody.from_file(plain)).replace(epoch="2031-10-01")
    with pytest.raises(lt.SolveError, match=r"needs -700 on 203.* to 2031-11-28"):
        lt.solve(problem, workers=1)


def test_a_path_of_over_255_characters_is_read(plain, tmp_path):
    (folder := tmp_path / ("é" * 100) / ("b" * 200)).mkdir(parents=True)
    (folder / "x.bsp").write_bytes(plain.read_bytes())
    assert lt.SpkBody.from_file(folder / "x.bsp").state(DAY)[0] == pytest.approx(circle(DAY)[:3])


def test_four_threads_read_a_kernel_that_the_user_has_loaded_and_it_stays_loaded(plain):
    with spice.KernelPool([str(plain)]):
        with ThreadPoolExecutor(4) as pool:
            bodies = list(pool.map(lt.SpkBody.from_file, [plain] * 4))
        theirs_km = spice.spkpos("-700", DAY * 86_400, "ECLIPJ2000", "NONE", "SUN")[0]
    for body in bodies:
        assert body.state(DAY)[0] == pytest.approx(theirs_km, abs=0.5)


def test_a_centre_that_nothing_places_is_named(tmp_path):
    with pytest.raises(lt.InputError, match="relative to 606, which the file does not place"):
        lt.SpkBody.from_file(write(tmp_path / "x.bsp", (606, *from_centre(10)[1:])))


def test_a_file_that_is_cut_short_is_refused(plain, tmp_path):
    (tmp_path / "x.bsp").write_bytes(plain.read_bytes()[:6000])
    with pytest.raises(lt.InputError, match="download it again"):
        lt.SpkBody.from_file(tmp_path / "x.bsp")
