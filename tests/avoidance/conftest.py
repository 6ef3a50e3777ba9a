from pathlib import Path

import pytest

import lowthrust_oc as lt


@pytest.fixture(scope="session")
def cdm():
    return Path(__file__).with_name("avoidance.cdm")


@pytest.fixture(scope="session")
def case(cdm):
    return lt.load_case(cdm.with_suffix(".toml"))
