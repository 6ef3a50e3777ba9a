"""A flipped bit in the cache, and a cache on a full disk."""

import errno
import os
import sys

import casadi as ca
import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.nlp import kernel

FULL = os.strerror(errno.ENOSPC)
Z = np.array([[0.5]])


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Makes a kernel as a new process would, with its cache in `tmp_path`."""
    kernel.Kernel(lambda z, _: z, 1)(Z)  # what every kernel needs comes from the usual cache
    monkeypatch.setenv("LOWTHRUST_CACHE", str(tmp_path))

    def made(function=ca.sin):
        monkeypatch.setattr(kernel, "_LOADED", {})
        monkeypatch.setattr(kernel, "_COMPILED", {})
        return kernel.Kernel(lambda z, _: function(z), 1)

    return made


def test_a_kernel_with_any_bit_flipped_is_made_again(fresh_kernel, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    fresh_kernel()(Z)
    (file,) = tmp_path.iterdir()
    sound, rng = file.read_bytes(), np.random.default_rng(0)
    for bit in rng.integers(8 * len(sound), size=100):
        damaged = bytearray(sound)
        damaged[bit // 8] ^= 1 << bit % 8
        file.write_bytes(damaged)
        assert fresh_kernel().jacobian(Z, None) == pytest.approx(np.cos(Z))
        assert file.read_bytes() != damaged


def test_a_kernel_under_the_name_of_another_is_made_again(fresh_kernel, tmp_path):
    fresh_kernel(ca.sin)(Z)
    (sine,) = tmp_path.iterdir()
    fresh_kernel(ca.cos)(Z)
    (cosine,) = set(tmp_path.iterdir()) - {sine}
    sine.replace(cosine)
    assert fresh_kernel(ca.cos)(Z) == pytest.approx(np.cos(Z))


def test_a_full_disk_is_named_and_the_kernel_still_runs(fresh_kernel, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, FULL)

    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(lt.SlowPathWarning, match=FULL) as caught:
        assert fresh_kernel()(Z) == pytest.approx(np.sin(Z))
    assert str(tmp_path) in str(caught[0].message)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
def test_a_compiler_that_finds_the_disk_full_is_not_blamed(fresh_kernel, tmp_path, monkeypatch):
    program = tmp_path / "cc"
    program.write_text(f'#!/bin/sh\necho "fatal error: closing 0.s: {FULL}" >&2\nexit 1\n')
    program.chmod(0o755)
    monkeypatch.setenv("CC", str(program))
    monkeypatch.setenv("PATH", "")
    with pytest.warns(lt.SlowPathWarning, match=FULL) as caught:
        assert fresh_kernel().iterate(Z[0], np.empty((1, 0)))[1] == pytest.approx(np.sin(0.5))
    assert str(tmp_path) in str(caught[0].message) and "compiler" not in str(
        caught[0].message
    ).replace(str(tmp_path), "")
