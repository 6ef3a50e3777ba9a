"""A hint offers only another spelling of what was typed."""

import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import with_fields


@pytest.mark.parametrize(
    "changes",
    [
        {"departure.eccentric_anomaly_deg": 30},
        {"departure.true_longitude_deg": 30},
        {"departure.raan_rad": 1},
        {"departure.a_m": 7e6},
        {"departure.a_au": 1},
        {"spacecraft.dry_mass_kg": 400},
        {"spacecraft.mass_g": 400},
        {"spacecraft.drag": True},
        {"engine.power_w": 5000},
        {"engine.thrust_mn": 200},
        {"engine": lt.NEXT, "engine.thrust": 0.2},
        {"objective.min_days": 100},
        {"limits.min_altitude_km": 300},
        {"limits.max_gap_s": 600},
        {"environment.shadow": "cone"},
        {"attitude.mode": "pitch_only"},
        {"radiation.flux": "ap9"},
        {"radiation.flux": "ae8"},
    ],
    ids=str,
)
def test_a_key_or_word_of_another_meaning_is_not_offered(gto, changes):
    with pytest.raises(lt.InputError) as refusal:
        with_fields(gto, changes)
    assert "Did you mean" not in str(refusal.value)


@pytest.mark.parametrize("frame", ["cirf", "mcrf", "moe", "eme1950"])
def test_no_frame_is_offered_for_another(frame):
    with pytest.raises(lt.InputError, match=r'or "itrf"\.$'):
        lt.State([7000, 0, 0], [0, 7.5, 0], frame)


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("departure.mean_anomaly", "mean_anomaly_deg"),
        ("departure.mean_anomoly_deg", "mean_anomaly_deg"),
        ("target.altitude", "altitude_km"),
        ("engine.efficeincy", "efficiency"),
        ("spacecraft.masskg", "mass_kg"),
    ],
)
def test_a_slip_or_a_missing_unit_is_put_right(gto, key, meant):
    with pytest.raises(lt.InputError, match=rf"Did you mean {meant}\?"):
        with_fields(gto, {key: 1})
