"""Our own OEMs, read back."""

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.astro.epoch import utc_after
from lowthrust_oc.verify import states_at


def test_our_own_oem_gives_the_flights_state_either_side_of_each_impulse(staged, tmp_path):
    path, t_s = staged.export(tmp_path, "oem"), [0, 200.123, 200.124, 2999, 3001, 6601, 8000]
    read = [lt.State.from_file(path, epoch=utc_after(staged.departure_epoch, t)) for t in t_s]
    found = np.array([np.concatenate(state.gcrf) for state in read])
    assert found == pytest.approx(states_at(staged.problem, staged.plan, t_s)[:, :6], abs=1e-5)
