import pytest

import lowthrust_oc as lt


@pytest.mark.slow
def test_an_engine_on_small_arrays_climbs_as_one_of_their_power_does():
    """Taken for an engine that might have to rest, it failed or arrived a quarter later."""
    small = lt.Problem(
        epoch="2028-04-03",  # when the Sun is 1 AU away
        spacecraft=lt.Spacecraft(mass_kg=300),
        engine=lt.Engine(power_kw=1, efficiency=0.6, isp_s=1600),
        departure=lt.Orbit(a_km=7000, e=0, i_deg=28),
        target=lt.Orbit(a_km=7005, e=0, i_deg=28),
        environment=lt.Environment(shadow="cylindrical"),
    )
    large = small.replace(engine=small.engine.replace(power_kw=5), power=lt.PowerSystem(array_kw=1))
    assert lt.solve(large).flight_days == pytest.approx(lt.solve(small).flight_days, rel=0.01)
