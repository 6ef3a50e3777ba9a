"""The sparse solver against dense algebra, called as IPOPT calls it."""

import ctypes
import threading
import time

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import lowthrust_oc as lt
from lowthrust_oc.nlp import kkt
from lowthrust_oc.runtime import threads

pytestmark = pytest.mark.skipif(kkt.library() is None, reason="there is no C compiler")


def call(name, *arguments):
    arrays = [
        np.atleast_1d(np.int32(each) if isinstance(each, int) else each) for each in arguments
    ]
    getattr(kkt.library(), name)(*(ctypes.c_void_p(each.ctypes.data) for each in arrays))


def factorised(matrix, rng):
    """The flag and the count of negative pivots. Entries are shuffled, and each comes in halves."""
    upper, info = sparse.triu(matrix, format="coo"), np.zeros(20, np.int32)
    order = rng.permutation(2 * upper.nnz) % upper.nnz
    pairs = rng.permuted(np.array([upper.row, upper.col], np.int32)[:, order] + 1, axis=0)
    pattern = matrix.shape[0], len(order), *map(np.ascontiguousarray, pairs)
    thresholds = np.full(5, 1e-8)
    call("ma27ad_", *pattern, *[0] * 7, thresholds, info, np.zeros(1))
    call("ma27bd_", *pattern, upper.data[order] / 2, *[0] * 8, thresholds, info)
    return info[0], info[14]


def solved(side):
    x = side.copy()
    call("ma27cd_", len(x), *[0] * 6, x, *[0] * 4)
    return x


def saddle_point(rng, variables, dense_rows=0):
    """A Hessian of either sign, beside constraints of full rank with nothing on their diagonal."""
    count, density = int(rng.integers(variables + 1)), min(1, rng.uniform(1, 4) / variables)
    hessian = sparse.random(variables, variables, density, random_state=rng).toarray()
    hessian[:dense_rows] = rng.normal(size=(dense_rows, variables))
    hessian += hessian.T + np.diag(rng.normal(size=variables))
    jacobian = sparse.random(count, variables, density, random_state=rng).toarray()
    jacobian += np.eye(count, variables)
    return np.block([[hessian, jacobian.T], [jacobian, np.zeros((count, count))]])


@pytest.mark.parametrize(("variables", "dense_rows"), [(1, 0), (3, 0), (20, 0), (150, 0), (400, 2)])
def test_solutions_and_inertia_are_those_of_dense_algebra(variables, dense_rows):
    for rng in map(np.random.default_rng, range(3 if dense_rows else 30)):
        matrix = saddle_point(rng, variables, dense_rows)
        side, eigenvalues = rng.normal(size=len(matrix)), np.linalg.eigvalsh(matrix)
        assert factorised(matrix, rng) == (0, (eigenvalues < 0).sum())
        x = solved(side)
        assert np.abs(matrix @ x - side).max() < 1e-8 * np.abs(x).max()


def chain_of_intervals(rng, count, is_ring):
    """Each interval ties its own variables to the next one's. The Hessian is positive."""
    hessian = sparse.block_diag(
        [each @ each.T + np.eye(9) for each in rng.normal(size=(count, 9, 9))]
    )
    own, onward = (sparse.block_diag(rng.normal(size=(count, 5, 9)), "csc") for _ in range(2))
    jacobian = (own + onward[:, np.roll(np.arange(9 * count), 9)])[: None if is_ring else -5]
    return sparse.bmat([[hessian, jacobian.T], [jacobian, None]], "csc"), jacobian.shape[0]


@pytest.mark.parametrize("is_ring", [False, True])
def test_two_threads_factorise_a_long_chain_to_the_same_digits(is_ring, monkeypatch):
    matrix, constraints = chain_of_intervals(np.random.default_rng(0), 400, is_ring)
    side, answers, teams = np.ones(matrix.shape[0]), [], []
    side_by_side = threads.side_by_side
    monkeypatch.setattr(threads, "_cores", lambda: 2)
    monkeypatch.setattr(
        threads, "side_by_side", lambda jobs: (teams.append(threads.count()), side_by_side(jobs))
    )
    for workers in (1, 2):
        with threads.sharing_work(workers), kkt.linear_solver():
            assert factorised(matrix, np.random.default_rng(1)) == (0, constraints)
            answers.append(solved(side))
    assert teams == [1, 2]
    np.testing.assert_array_equal(*answers)
    assert answers[0] == pytest.approx(spsolve(matrix, side), rel=1e-6, abs=1e-8)


def test_an_interruption_waits_for_the_other_thread_and_reaches_the_caller(monkeypatch):
    matrix, _ = chain_of_intervals(rng := np.random.default_rng(0), 400, is_ring=False)
    has_begun, finished = threading.Event(), []

    def factorise_part(_job, part):
        if not part:
            has_begun.wait()
            raise TimeoutError
        has_begun.set()
        time.sleep(0.1)
        finished.append(part)

    monkeypatch.setattr(threads, "_cores", lambda: 2)
    monkeypatch.setattr(kkt.library(), "factorise_part", factorise_part)
    with threads.sharing_work(2), pytest.raises(TimeoutError), kkt.linear_solver():
        assert (factorised(matrix, rng)[0], finished) == (-1, [1])


def test_a_pattern_that_comes_again_is_solved_with_its_new_values():
    rng = np.random.default_rng(0)
    first, other = (saddle_point(rng, 60) for _ in range(2))
    for matrix in (first, -2 * first, other, 3 * first):
        side = rng.normal(size=len(matrix))
        assert factorised(matrix, np.random.default_rng(1))[0] == 0
        assert solved(side) == pytest.approx(np.linalg.solve(matrix, side), rel=1e-6, abs=1e-9)
        kkt.library().release()


def test_a_singular_matrix_is_reported():
    rng = np.random.default_rng(0)
    assert factorised(np.array([[1.0, 2, 0], [2, 4, 0], [0, 0, 1]]), rng)[0] == 3
    assert factorised(np.array([[0.0, 1, 1], [1, 0, 0], [1, 0, 0]]), rng)[0] == 3


def test_mumps_finds_the_same_transfer(small_problem):
    ours, theirs = (lt.solve(small_problem, ipopt=o) for o in (None, {"linear_solver": "mumps"}))
    assert ours.flight_days == pytest.approx(theirs.flight_days, rel=1e-6)
