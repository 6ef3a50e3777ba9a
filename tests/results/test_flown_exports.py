"""Each export that holds a plan, flown from its text by SciPy as a ground system would fly it."""

import math
import re
from datetime import datetime
from functools import cache, partial

import casadi as ca
import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import lowthrust_oc as lt
from lowthrust_oc.problems import BUNDLED

J2_KM2 = 1.082_626_68e-3 * 6378.137**2
ECLIPTIC = Rotation.from_euler("x", 84_381.448 / 3600, degrees=True)
# The frame bias of IERS Conventions (2010), section 5.5.4, in milliarcseconds.
EME2000 = Rotation.from_rotvec(np.array([6.8192, -16.617, -14.6]) / 3.6e6, degrees=True)
BRAKE_KM_S2 = 1e-7
MISS_KM = {"earth": 0.1, "sun": 1}  # from the optimiser's own arrival


class Brake(lt.Force):
    def acceleration_km_s2(self, at):
        return -BRAKE_KM_S2 * at.velocity_km_s / ca.norm_2(at.velocity_km_s)


PLAIN = lt.Environment(zonal_degree=0, equator="j2000")
RAISING = lt.Problem(
    epoch="2030-03-01",
    spacecraft=lt.Spacecraft(mass_kg=500),
    engine=lt.Engine(thrust_n=1.5, isp_s=2000),
    departure=lt.Orbit(a_km=30_000, e=0.2, i_deg=4),
    target=lt.Orbit(a_km=34_000, e=0.1, i_deg=2),
    environment=PLAIN,
    objective=lt.MinimumPropellant(max_days=3),
)
GTO = lt.Orbit(perigee_altitude_km=250, apogee_altitude_km=35_786, i_deg=6, argp_deg=178)
PROBLEMS = {
    "raising": RAISING,
    "to a slot": RAISING.replace(
        spacecraft=lt.Spacecraft(mass_kg=450),
        engine=lt.Engine(thrust_n=0.3, isp_s=2000),
        departure=GTO,
        target=lt.GeoSlot(19.2),
        environment=lt.Environment(zonal_degree=0),
        objective=lt.MinimumPropellant(max_days=60),
    ),
    "always on, under J2": RAISING.replace(
        departure=GTO,
        target=lt.GEO,
        environment=lt.Environment(zonal_degree=2, equator="j2000"),
        objective=lt.MinimumTime(),
    ),
    "an impulse first": RAISING.replace(
        chemical=lt.ChemicalStage(isp_s=310, delta_v_km_s=0.1, dropped_mass_kg=20)
    ),
    "a variable Isp": RAISING.replace(
        engine=lt.Engine(power_kw=25, efficiency=0.6, isp_s=(1500, 4000), variable_isp=True)
    ),
    "a force of the user's": RAISING.replace(
        environment=lt.Environment(equator="j2000", forces=[Brake()])
    ),
    "round the Sun": BUNDLED["earth_mars"].problem(epoch="2030-03-01"),
}
QUICK = ("raising", "an impulse first")
EACH = [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in PROBLEMS]


@cache
def solved(name):
    return lt.solve(PROBLEMS[name], workers=1)


def miss_km(solution, state, events):
    """An event is a start, an end, and a jump in the state or what gives thrust and flow."""
    environment, mu = solution.problem.environment, solution.problem.body.mu_km3_s2
    j2_km2 = J2_KM2 * (environment.zonal_degree == 2)
    brake = BRAKE_KM_S2 * len(environment.forces)

    def rates(t, y, engine):
        r, v, square = y[:3], y[3:6], y[:3] @ y[:3]
        oblate = 1.5 * j2_km2 / square * (np.array([1, 1, 3]) - 5 * r[2] ** 2 / square)
        thrust_n, flow = engine(t, y) if engine else (0, 0)
        pull = -mu * r / square**1.5 * (1 + oblate) - brake * v / math.sqrt(v @ v)
        return np.concatenate([v, pull + thrust_n / y[6] / 1e3, [-flow]])

    def advanced(state, start, end, engine):
        if end <= start:
            return state
        options = {"args": (engine,), "first_step": end - start, "rtol": 1e-12, "atol": 1e-12}
        return solve_ivp(rates, (start, end), state, "DOP853", **options).y[:, -1]

    now, state = 0.0, np.array(state)
    for start, end, action in events:
        assert start > now - 1e-7
        state = advanced(state, now, start, None)
        state, now = advanced(state, start, end, action) if end > start else state + action, end
    state = advanced(state, now, solution.flight_days * 86_400, None)
    assert now <= solution.flight_days * 86_400 + 1e-5
    assert state[6] == pytest.approx(solution.delivered_kg, rel=1e-6)
    return np.linalg.norm(state[:3] - solution.summary()["arrival_state"][:3])


def seconds(solution, date):
    start = datetime.fromisoformat(solution.departure_epoch)
    return (datetime.fromisoformat(date) - start).total_seconds()


def from_frame(solution, frame):
    to_icrf = EME2000 if frame == "EME2000" else Rotation.identity()
    return ECLIPTIC.inv() * to_icrf if solution.problem.body.name == "sun" else to_icrf


def flown_opm(solution, text, reading):
    """The miss, and the greatest thrust."""
    head, *manoeuvres = (
        dict(re.findall(r"(?m)^(\w+) = (.*)", block))
        for block in re.split("(?=MAN_EPOCH_IGNITION)", text)
    )
    turn, mass_kg, events, most_n = (
        from_frame(solution, head["REF_FRAME"]),
        float(head["MASS"]),
        [],
        0,
    )
    for each in manoeuvres:
        start, duration = seconds(solution, each["MAN_EPOCH_IGNITION"]), float(each["MAN_DURATION"])
        dv = np.array([float(each[f"MAN_DV_{n}"]) for n in (1, 2, 3)])
        used_kg = -float(each["MAN_DELTA_MASS"])
        if duration:
            per_kg_n, flow = 1e3 * dv / duration, used_kg / duration
            held = held_in_rtn if each["MAN_REF_FRAME"] == "RTN" else partial(held_still, turn)
            action = held(per_kg_n, READINGS[reading](mass_kg, used_kg), flow)
            most_n = max(most_n, np.linalg.norm(per_kg_n) * (mass_kg - used_kg / 2))
        else:
            assert each["MAN_REF_FRAME"] == head["REF_FRAME"]
            action = np.r_[0, 0, 0, turn.apply(dv), -used_kg]
        events.append((start, start + duration, action))
        mass_kg -= used_kg
    state = turn.apply([[float(head[axis + dot]) for axis in "XYZ"] for dot in ("", "_DOT")])
    return miss_km(solution, np.append(state, float(head["MASS"])), events), most_n


# The mass by which a reader turns the delta-v into a thrust. None is that of each instant.
READINGS = {
    "rocket equation": lambda mass_kg, used_kg: -used_kg / math.log1p(-used_kg / mass_kg),
    "mean mass": lambda mass_kg, used_kg: mass_kg - used_kg / 2,
    "constant acceleration": lambda mass_kg, used_kg: None,
}


def held_in_rtn(per_kg_n, mass_kg, flow):
    def engine(_, y):
        x, y_, z = radial = y[:3] / math.sqrt(y[:3] @ y[:3])
        forward = y[3:6] - radial * (radial @ y[3:6])
        forward /= math.sqrt(forward @ forward)
        normal = np.array([[0, -z, y_], [z, 0, -x], [-y_, x, 0]]) @ forward
        return (mass_kg or y[6]) * (per_kg_n @ [radial, forward, normal]), flow

    return engine


def held_still(turn, per_kg_n, mass_kg, flow):
    per_kg_n = turn.apply(per_kg_n)
    return lambda _, y: ((mass_kg or y[6]) * per_kg_n, flow)


def from_tables(solution, burns):
    """The first state, and the impulses in burns.csv."""
    mass_kg, impulses = solution.launch_mass_kg, []
    for row in burns[burns.kind == "chemical"].itertuples():
        dv = row.delta_v_km_s * np.array([row.direction_x, row.direction_y, row.direction_z])
        t_s = seconds(solution, row.start_utc)
        impulses.append((t_s, t_s, np.r_[0, 0, 0, dv, row.mass_after_kg - mass_kg]))
        mass_kg = row.mass_after_kg
    return [*solution.summary()["departure_state"], solution.launch_mass_kg], impulses


def steering(solution, folder):
    table = pd.read_csv(solution.export(folder, "steering"))

    def event(start_utc, end_utc, powers):
        start, end = seconds(solution, start_utc), seconds(solution, end_utc)

        def engine(t, _):
            values = powers.reshape(4, -1) @ ((t - start) / (end - start)) ** np.arange(8)
            return values[:3], values[3]

        return start, end, engine

    return list(map(event, table.start_utc, table.end_utc, table.filter(regex=r"_\d$").to_numpy()))


def attitude_steps(solution, text):
    """Each step's start and end, and the body's x axis by spherical linear interpolation."""

    def step(start, end, first, last):
        angle = 2 * math.asin(np.linalg.norm(last - first) / 2)

        def x_axis(t):
            share = (t - start) / (end - start)
            q = math.sin((1 - share) * angle) * first + math.sin(share * angle) * last
            x, y, z, w = q / math.sqrt(q @ q)
            return turn @ [1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)]

        return start, end, x_axis

    turn = from_frame(solution, re.search(r"REF_FRAME_A = (\w+)", text)[1]).as_matrix()
    for block in re.findall(r"(?s)DATA_START\n(.*?)\nDATA_STOP", text):
        lines = [line.split() for line in block.split("\n")]
        t_s = [seconds(solution, line[0]) for line in lines]
        quaternions = np.array([line[1:] for line in lines], float)
        yield from map(step, t_s, t_s[1:], quaternions, quaternions[1:])


@pytest.mark.parametrize("name", EACH)
def test_an_opms_manoeuvres_arrive_on_the_thrust_that_the_engine_has(name, tmp_path):
    solution = solved(name)
    miss, most_n = flown_opm(
        solution, solution.export(tmp_path, "opm").read_text(), "rocket equation"
    )
    assert miss < MISS_KM[solution.problem.body.name]
    assert most_n < 1.0002 * np.linalg.norm(solution.plan.rows[:, 2:5], axis=1).max()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["to a slot", "round the Sun"])
@pytest.mark.parametrize("reading", list(READINGS)[1:])
def test_an_opm_arrives_however_its_delta_v_is_turned_into_a_thrust(name, reading, tmp_path):
    solution = solved(name)
    miss = flown_opm(solution, solution.export(tmp_path, "opm").read_text(), reading)[0]
    assert miss < 1.5


@pytest.mark.slow
def test_an_opm_arrives_where_a_thrust_held_in_rtn_would_be_unstable(tmp_path):
    """From GTO to a retrograde orbit."""
    solution = lt.solve(BUNDLED["qlaw_e"].problem(epoch="2030-03-01", environment=PLAIN), workers=1)
    text = solution.export(tmp_path, "opm").read_text()
    assert set(re.findall(r"REF_FRAME = (\w+)", text)) == {"GCRF"}
    assert flown_opm(solution, text, "rocket equation")[0] < 1


@pytest.mark.parametrize("name", EACH)
def test_the_steering_table_arrives_after_the_impulses_in_the_table_of_burns(name, tmp_path):
    solution = solved(name)
    state, impulses = from_tables(solution, pd.read_csv(solution.export(tmp_path, "burns")))
    miss = miss_km(solution, state, impulses + steering(solution, tmp_path))
    assert miss < MISS_KM[solution.problem.body.name]


@pytest.mark.parametrize("name", EACH)
def test_a_thruster_that_follows_the_aem_arrives(name, tmp_path):
    """With the thrust of burns.csv or, where that varies within a burn, of steering.csv."""
    solution = solved(name)
    burns = pd.read_csv(solution.export(tmp_path, "burns"))
    state, events = from_tables(solution, burns)

    def steady(row):
        flow = row.propellant_kg / row.duration_s
        return row.start_s, lambda *_: (flow * row.isp_s * 9.80665, flow)

    schedule = list(map(steady, burns[burns.kind == "electric"].itertuples()))
    if name == "a variable Isp":
        schedule = [(start, engine) for start, _, engine in steering(solution, tmp_path)]
    starts_s = [start for start, _ in schedule]

    def along(x_axis):
        def engine(t, y):
            thrust_n, flow = schedule[np.searchsorted(starts_s, t + 1e-5) - 1][1](t, y)
            return np.linalg.norm(thrust_n) * x_axis(t), flow

        return engine

    text = solution.export(tmp_path, "aem").read_text()
    events += [(start, end, along(x_axis)) for start, end, x_axis in attitude_steps(solution, text)]
    miss = miss_km(solution, state, events)
    assert miss < MISS_KM[solution.problem.body.name]


def test_an_opm_of_impulses_alone_arrives(flown, dated, tmp_path):
    stage = lt.ChemicalStage(isp_s=300, impulses=2, delta_v_km_s=0.7)
    first, second = 500 * np.exp(-np.array([300, 700]) / (300 * 9.80665))
    impulses = [[0, 0, 0.3, 0, first - 500], [3000, 0, -0.4, 0, second - first]]
    solution = flown(dated.replace(chemical=stage), 8000, impulses=impulses)
    text = solution.export(tmp_path, "opm").read_text()
    assert flown_opm(solution, text, "rocket equation")[0] < 1e-3


@pytest.mark.parametrize(("format", "module"), [("opm", "targeting"), ("aem", "quaternions")])
def test_an_export_that_cannot_be_made_to_arrive_is_not_written(
    format, module, staged, tmp_path, monkeypatch
):
    monkeypatch.setattr(f"lowthrust_oc.results.exports.{module}.MOST_MISS_KM", 1e-30)
    with pytest.raises(lt.InputError, match=f"cannot be an {format.upper()}.*steering"):
        staged.export(tmp_path, format)
    assert not list(tmp_path.iterdir())


def test_version_1_of_the_aem_has_what_gmat_requires_and_the_same_attitudes(tmp_path):
    """GMAT's CCSDSAEMReader and its segments raise an error for any other of these values."""
    solution = solved("raising")
    old, new = (solution.export(tmp_path, "aem", ccsds_version=v).read_text() for v in ("1.0", 2))
    assert old.startswith("CCSDS_AEM_VERS = 1.0\n")
    required = {
        *("REF_FRAME_A = EME2000", "REF_FRAME_B = SC_BODY_1", "ATTITUDE_DIR = A2B"),
        *("TIME_SYSTEM = UTC", "QUATERNION_TYPE = LAST", "INTERPOLATION_METHOD = LINEAR"),
    }
    assert all(required <= set(each.split("\n")) for each in old.split("META_START")[1:])
    spans = re.findall(r"(?:START|STOP)_TIME = (.*)", old)
    assert spans == sorted(spans)
    first, second = (
        np.array([x_axis(start) for start, _, x_axis in attitude_steps(solution, text)])
        for text in (old, new)
    )
    assert first == pytest.approx(second, abs=1e-10)


def test_version_1_of_the_oem_has_the_same_states_in_eme2000(staged, tmp_path):
    old, new = (staged.export(tmp_path, "oem", ccsds_version=v).read_text() for v in ("1.0", "2.0"))
    assert old.startswith("CCSDS_OEM_VERS = 1.0\n") and "REF_FRAME = EME2000" in old
    first, second = (np.loadtxt(re.findall(r"(?m)^\d\S+ (.*)", text)) for text in (old, new))
    assert EME2000.apply(first.reshape(-1, 3)) == pytest.approx(second.reshape(-1, 3), abs=1e-6)


@pytest.mark.parametrize(("format", "version"), [("aem", "3.0"), ("opm", "1.0"), ("csv", "2.0")])
def test_a_version_that_is_not_written_is_refused(staged, tmp_path, format, version):
    with pytest.raises(lt.InputError, match="ccsds_version"):
        staged.export(tmp_path, format, ccsds_version=version)
