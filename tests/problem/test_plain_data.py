"""What a problem cannot use is refused, not ignored."""

import pytest

import lowthrust_oc as lt

POINTS = [(1500, 0.5), (2000, 0.6)]


@pytest.mark.parametrize("isp_s", [2001, 1499, (1500, 4000), (1000, 2000)])
def test_an_isp_outside_the_points_of_efficiency_is_refused(isp_s):
    with pytest.raises(lt.InputError, match=r"isp_s = .*known from 1500 to 2000 s"):
        lt.Engine(power_kw=70, isp_s=isp_s, efficiency=POINTS)


def test_an_isp_at_the_last_point_has_that_points_efficiency():
    engine = lt.Engine(power_kw=70, isp_s=2000, efficiency=POINTS)
    assert engine.full_thrust_n == pytest.approx(2 * 0.6 * 70e3 / (2000 * 9.80665))


class Fading(lt.Engine):
    def thrust(self, at):
        return 1 / at.radius_km


class Derated(lt.Engine):
    derating = 0.5


class Drifting(lt.Orbit):
    @property
    def drift(self):
        return 1


@pytest.mark.parametrize(
    ("field", "value", "named"),
    [
        ("engine", Fading(thrust_n=1, isp_s=2000), "Fading.thrust"),
        ("engine", Derated(thrust_n=1, isp_s=2000), "Derated.derating"),
        ("target", Drifting(a_km=8000, e=0, i_deg=1), "Drifting.drift"),
    ],
)
def test_what_a_subclass_of_a_record_adds_is_refused(small_problem, field, value, named):
    with pytest.raises(lt.InputError, match=f"{field}: {named} would have no effect"):
        small_problem.replace(**{field: value})


def test_a_subclass_of_a_record_cannot_switch_its_checks_off(small_problem):
    class Unchecked(lt.Limits):
        def check_against(self, *records):
            pass

    with pytest.raises(lt.InputError, match=r"Unchecked\.check_against would have no effect"):
        small_problem.replace(limits=Unchecked(min_radius_km=100))
