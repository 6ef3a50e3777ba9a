"""The least impulses that clear every conjunction in a linear model, for each way past them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lowthrust_oc.model.trajectory import unit
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.parts.limits.conjunctions.keep_out import KeepOut

_MOST_ROUNDS = 25
_MOST_BRANCHES = 60
_PENALTY = 1e4  # on what is left unmet, against the impulse that would meet it in the best cell
_SETTLED = 1e-3
_LEAST_NEW_COLUMNS = 30

Normals = dict[int, Array]  # by the conjunction's place in the list


class Threat(NamedTuple):
    keep_out: KeepOut
    miss: Array  # before the impulses
    slopes: Array  # (cells, 3, 2)

    def after(self, impulses: Array) -> Array:
        return np.asarray(self.miss + np.einsum("ci,cij->j", impulses, self.slopes))


class Burns(NamedTuple):
    cost: float
    impulses: Array  # (cells, 3)
    primers: Array  # the best direction in each cell


class LeastBurns:
    """A linear program whose columns, a cell and a direction, are added where the primer asks.

    Each conjunction is kept behind a tangent to its region, which is moved to where the miss is.
    `caps` are the most that each cell can give. Impulses times `end_slopes` sum to `end_change`.
    """

    def __init__(
        self, threats: Sequence[Threat], caps: Array, end_slopes: Array, end_change: Array
    ) -> None:
        self._threats, self._caps = threats, caps
        self._end_slopes, self._end_change = end_slopes, end_change

    def ways(self, within: float) -> list[Burns]:
        """Cheapest first, by branch and bound on the side of each conjunction that is in the way.

        A branch is dropped once it costs `within` times the best.
        """
        found, waiting = list[Burns](), [Normals()]
        for _ in range(_MOST_BRANCHES):
            if not waiting:
                break
            burns = self._solved(normals := waiting.pop())
            if burns is None or any(burns.cost > within * each.cost for each in found):
                continue
            others = (n for n in range(len(self._threats)) if n not in normals)
            if (inside := next((n for n in others if self._is_hit(n, burns)), None)) is None:
                found.append(burns)
            else:
                waiting += [normals | {inside: side} for side in self._sides(inside, burns)]
        return sorted(found, key=lambda each: each.cost)

    def _is_hit(self, index: int, burns: Burns) -> bool:
        miss = self._threats[index].after(burns.impulses)
        return bool(np.hypot(*miss) < self._threats[index].keep_out.edge(miss))

    def _sides(self, index: int, burns: Burns) -> list[Array]:
        """Where the miss leaves the region, each way along the line of its easiest motion."""
        threat = self._threats[index]
        miss, usable = threat.after(burns.impulses), threat.slopes[self._caps > 0].reshape(-1, 2)
        easy = np.linalg.eigh(usable.T @ usable)[1][:, 1]
        easy *= np.sign(easy @ miss) or 1
        aside = miss - easy * (easy @ miss)
        along = np.sqrt(max(threat.keep_out.edge(miss) ** 2 - aside @ aside, 1e-4))
        return [_direction(aside + sign * along * easy) for sign in (-1, 1)]

    def _solved(self, normals: Normals) -> Burns | None:
        """None if the engine cannot do it. The `normals` follow the solution."""
        cells, directions = np.empty(0, int), np.empty((0, 3))
        for _ in range(_MOST_ROUNDS):
            slopes, wanted = self._constraints(normals)
            if not (size := np.abs(wanted).max(initial=0)):
                return Burns(0.0, np.zeros((len(slopes), 3)), unit(np.zeros((len(slopes), 3))))
            columns = np.einsum("ci,cij->jc", directions, slopes[cells])
            solved = _program(columns, wanted / size, len(normals), cells, self._caps / size)
            amounts, unmet, multipliers, rents = solved
            impulses, primers = np.zeros((len(slopes), 3)), slopes @ multipliers
            np.add.at(impulses, cells, size * amounts[:, None] * directions)
            turned = 0.0
            for index, old in normals.items() if len(cells) else ():
                normals[index] = _direction(self._threats[index].after(impulses) + 1e-3 * old)
                if unmet > _SETTLED and normals[index] @ old < 0:  # it must keep to its own side
                    normals[index] = old
                turned += np.hypot(*(normals[index] - old))
            lengths = np.linalg.norm(primers, axis=1)
            gains = np.where(self._caps > 0, lengths / (1 + rents) - 1, 0)
            best = np.argsort(-gains)[: max(_LEAST_NEW_COLUMNS, 2 * np.count_nonzero(amounts))]
            if not len(best := best[gains[best] > _SETTLED]) and turned < 10 * _SETTLED:
                break
            cells, directions = np.append(cells, best), np.vstack([directions, unit(primers[best])])
        cost = float(np.linalg.norm(impulses, axis=1).sum())
        return Burns(cost, impulses, unit(primers)) if unmet < _SETTLED else None

    def _constraints(self, normals: Normals) -> tuple[Array, Array]:
        """The tangents and then the end, each in units of an impulse in its best cell."""
        threats = [(self._threats[index], normal) for index, normal in normals.items()]
        slopes = np.dstack([*(each.slopes @ normal for each, normal in threats), self._end_slopes])
        lacking = [each.keep_out.edge(normal) - each.miss @ normal for each, normal in threats]
        scales = np.linalg.norm(slopes, axis=1).max(axis=0).clip(1e-12)
        return slopes / scales, np.r_[lacking, self._end_change] / scales


def _program(
    columns: Array, wanted: Array, tangents: int, cells: Array, caps: Array
) -> tuple[Array, float, Array, Array]:
    """The columns' amounts, what is unmet, the constraints' multipliers and those of the caps."""
    from scipy import sparse
    from scipy.optimize import linprog

    count, eye = len(cells), np.eye(len(wanted))
    costs = np.r_[np.ones(count), np.full(2 * len(eye), _PENALTY)]
    costs[count + len(eye) :][:tangents] = 0  # to go beyond a tangent is free
    used, rows = np.unique(cells, return_inverse=True)
    sums = sparse.csr_array((np.ones(count), (rows, np.arange(count))), (len(used), len(costs)))
    found = linprog(costs, sums, caps[used], np.hstack([columns, eye, -eye]), wanted)
    rents = np.zeros(len(caps))
    if not found.success:
        return np.zeros(count), np.inf, np.zeros(len(eye)), rents
    rents[used] = -found.ineqlin.marginals
    unmet = found.x[count:] @ costs[count:] / _PENALTY
    return found.x[:count], float(unmet), found.eqlin.marginals, rents


def _direction(vector: Array) -> Array:
    return np.asarray(vector / np.hypot(*vector))
