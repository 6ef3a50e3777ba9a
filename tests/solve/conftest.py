"""Small transfers, and the closed forms and plain integration that they are held against."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline

import lowthrust_oc as lt
from lowthrust_oc.problem import with_fields

MU, RADIUS_KM, J2 = 398_600.4418, 6378.137, 1.08262668e-3
MASS_KG, ISP_S = 500, 2000
EXHAUST_KM_S = ISP_S * 9.80665e-3
BUDGET_S = 120


@pytest.fixture(scope="session")
def transfer():
    """Makes a problem for 500 kg at 2,000 s. An orbit may be its elements in order, from a_km.

    By default the axes are those of J2000, in which the tests' own integration works.
    """

    def orbit(given):
        names = ("a_km", "e", "i_deg", "raan_deg", "argp_deg", "true_anomaly_deg")
        is_plain = isinstance(given, tuple)
        return lt.Orbit(**dict(zip(names, given, strict=False))) if is_plain else given

    def make(departure, target, thrust_n=0.5, equator="j2000", **fields):
        usual = {
            "epoch": "2008-01-01",
            "spacecraft": lt.Spacecraft(mass_kg=MASS_KG),
            "engine": lt.Engine(thrust_n=thrust_n, isp_s=ISP_S),
        }
        problem = lt.Problem(departure=orbit(departure), target=orbit(target), **usual | fields)
        if problem.body.name != "earth" or problem.environment.equator:
            return problem
        return with_fields(problem, {"environment.equator": equator})

    return make


@pytest.fixture(scope="session")
def solve():
    """Solves each request once for the whole folder, and insists that the answer is verified."""
    known = []

    def solved(problem, **options):
        for request, solution in known:
            if request == (problem, options):
                return solution
        solution = lt.solve(problem, time_budget_s=BUDGET_S, **options)
        assert solution.status == "solved"
        assert solution.miss <= 1e-6
        known.append(((problem, options), solution))
        return solution

    return solved


@pytest.fixture(scope="session")
def climb(transfer):
    """7,000 to 7,500 km in one plane: about 25 revolutions in the least time."""
    return transfer((7000, 0, 12), (7500, 0, 12), 0.85)


@pytest.fixture(scope="session")
def climb_and_turn(transfer):
    """The same with a plane change of 1.1 degrees."""
    return transfer((7000, 0, 12), (7500, 0, 13.1), 1.1)


@pytest.fixture(scope="session")
def wide_turn(transfer):
    """A plane change of 40 degrees, for which it pays to climb to 27,000 km and come back."""
    return transfer((20_000, 0, 10), (20_000, 0, 50), 2)


@pytest.fixture(scope="session")
def gto_to_geo(transfer):
    """About 25 revolutions in the least time, in two-body motion."""
    return transfer((24_364.483, 0.731, 27), lt.GEO, 0.8)


@pytest.fixture(scope="session")
def eros_flyby():
    eros = lt.SmallBody(
        **{"a_au": 1.458, "e": 0.2228, "i_deg": 10.828, "raan_deg": 304.27, "argp_deg": 178.93},
        mean_anomaly_deg=310.55,
        elements_epoch="2025-11-21 00:00 TDB",
        flyby=True,
    )
    return lt.Problem(
        body="sun",
        epoch="2030-10-04",
        spacecraft=lt.Spacecraft(mass_kg=1000),
        engine=lt.Engine(thrust_n=0.2, isp_s=3000),
        departure=lt.Planet("earth", excess_speed_km_s=(0, 1)),
        target=eros,
        objective=lt.MinimumPropellant(max_days=900),
    )


class Theory:
    """Textbook results for the spacecraft that `transfer` makes."""

    mu = MU

    def speed(self, a_km):
        return math.sqrt(MU / a_km)

    def edelbaum(self, from_km, to_km, turn_deg=0):
        """Delta-v between circles with the yaw held over each revolution (Edelbaum, 1961)."""
        v0, v1 = self.speed(from_km), self.speed(to_km)
        angle = math.pi / 2 * math.radians(turn_deg)
        return math.sqrt(v0**2 + v1**2 - 2 * v0 * v1 * math.cos(angle))

    def hohmann(self, from_km, to_km):
        a_km = (from_km + to_km) / 2
        return sum(
            abs(math.sqrt(MU * (2 / r - 1 / a_km)) - self.speed(r)) for r in (from_km, to_km)
        )

    def propellant_kg(self, delta_v_km_s):
        return MASS_KG * -math.expm1(-delta_v_km_s / EXHAUST_KM_S)

    def delta_v(self, propellant_kg):
        return -EXHAUST_KM_S * math.log1p(-propellant_kg / MASS_KG)

    def flow_kg_day(self, thrust_n):
        return thrust_n / (1e3 * EXHAUST_KM_S) * 86_400

    def node_drift_deg_day(self, a_km, i_deg):
        rate = -1.5 * J2 * (RADIUS_KM / a_km) ** 2 * self.speed(a_km) / a_km
        return math.degrees(rate * math.cos(math.radians(i_deg))) * 86_400


@pytest.fixture(scope="session")
def theory():
    return Theory()


@pytest.fixture(scope="session")
def fly():
    """Position, velocity and mass by SciPy, every 10 s or less, under a plan's rows if any."""

    def rates(t, state, command, j2):
        r, distance = state[:3], np.linalg.norm(state[:3])
        zonal = 1.5 * j2 * (RADIUS_KM / distance) ** 2 * ([1, 1, 3] - 5 * (r[2:] / distance) ** 2)
        *thrust, flow = command(t) if command else np.zeros(4)
        push = np.array(thrust) / (1e3 * state[6])
        return np.r_[state[3:6], push - MU * r / distance**3 * (1 + zonal), -flow]

    def stretches(rows, end_s):
        for segment in np.unique(rows[:, 0]):
            part = rows[rows[:, 0] == segment]
            yield part[0, 1], None
            yield part[-1, 1], make_interp_spline(part[:, 1], part[:, 2:], k=5)
        yield end_s, None

    def flown(position, velocity, end_s, rows=(), *, oblate=False):
        now, states = 0.0, [np.r_[position, velocity, MASS_KG][None]]
        for until, command in stretches(np.reshape(rows, (-1, 6)), end_s):
            if until > now:
                times = np.linspace(now, until, max(400, int((until - now) / 10)))
                options = {"args": (command, J2 * oblate), "rtol": 1e-11, "atol": 1e-10}
                leg = solve_ivp(rates, (now, until), states[-1][-1], "DOP853", times, **options)
                now, states = until, [*states, leg.y.T]
        return np.concatenate(states)

    return flown
