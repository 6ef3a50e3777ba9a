import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.results import History
from lowthrust_oc.verify import Check, FlightPlan, Verification, states_at


@pytest.fixture(scope="session")
def flown():
    """Makes a Solution by flying steady burns and impulses. Its verification is made up.

    A burn is (start_s, end_s, thrust vector in N, isp_s), and an impulse a row of impulses.csv.
    """

    def make(problem, flight_s, burns=(), impulses=(), **chosen):
        rows = [
            [number, t_s, *thrust_n, np.linalg.norm(thrust_n) / (9.80665 * isp_s)]
            for number, (start_s, end_s, thrust_n, isp_s) in enumerate(burns)
            for t_s in np.linspace(start_s, end_s, 7)
        ]
        rows, impulses = np.reshape(rows, (-1, 6)), np.reshape(impulses, (-1, 5)).astype(float)
        used_kg = rows[::7, 5] @ (rows[6::7, 1] - rows[::7, 1]) - impulses[:, 4].sum()
        used_kg -= problem.chemical.dropped_mass_kg if problem.chemical else 0
        angles = tuple(low for low, _ in problem.departure_bounds[3:])
        plan = FlightPlan(angles, flight_s, used_kg, rows, impulses=impulses, **chosen)
        verification = Verification((Check("miss", 1e-8, 1e-6),), {})
        return lt.Solution(problem, plan, _history(problem, plan), verification, "averaged")

    return make


def _history(problem, plan):
    edges = np.unique([0, plan.flight_s, *plan.rows[::7, 1], *plan.rows[6::7, 1]])
    edges = np.union1d(edges, plan.impulses[:, 0])
    edges = np.repeat(edges, 2) if len(edges) == 1 else edges
    t_s = np.linspace(edges[:-1], edges[1:], 120).T
    thrust_n = np.zeros((*t_s.shape, 3))
    for first, last in zip(plan.rows[::7], plan.rows[6::7], strict=True):
        thrust_n[(t_s[:, 0] >= first[1]) & (t_s[:, -1] <= last[1])] = first[2:5]
    inside_s = np.minimum(t_s, np.maximum(t_s[:, -1:] - 1e-7, 0))
    states, thrust_n = states_at(problem, plan, inside_s.ravel()), thrust_n.reshape(-1, 3)
    r, v = states[:, :3], states[:, 3:6]
    swept = np.arctan2(np.linalg.norm(np.cross(r[:-1], r[1:]), axis=1), np.sum(r[:-1] * r[1:], 1))
    mode = np.where(thrust_n.any(axis=1), lt.Mode.BURN, lt.Mode.COAST)
    turns = np.append(0, swept.cumsum()) / (2 * np.pi)
    return History(t_s.ravel(), r, v, states[:, 6], thrust_n, turns, mode)


@pytest.fixture(scope="session")
def dated(small_problem):
    return small_problem.replace(epoch="2020-03-01", environment=lt.Environment(equator="j2000"))


@pytest.fixture(scope="session")
def staged(flown, dated):
    """Impulses of 0.3 and 0.4 km/s at 300 s of Isp, 20 kg dropped, and then an hour at 2,000 s."""
    stage = lt.ChemicalStage(isp_s=300, impulses=2, delta_v_km_s=0.7, dropped_mass_kg=20)
    first, second = 500 * np.exp(-np.array([300, 700]) / (300 * 9.80665))
    impulses = [[200.1234567, 0, 0.3, 0, first - 500], [3000, 0, -0.4, 0, second - first - 20]]
    burns = [(3000, 6600, [0, 0, 0.4], 2000)]
    return flown(dated.replace(chemical=stage), 8000, burns, impulses)
