"""Real thrusters, ready to use."""

from pathlib import Path

from lowthrust_oc.problem.engines.throttled import PolynomialEngine, ThrottleTable

# The file credits its sources, and marks the rows whose power and flow are derived.
NEXT = ThrottleTable.from_csv(Path(__file__).with_name("next.csv"))

# NASA's fits to NEXT's throttle table 10, as used in its EMTG.
NEXT_HIGH_THRUST = PolynomialEngine(
    thrust_n_coefficients=(14.51552e-3, 15.06977e-3, 11.4798e-3, -1.98537e-3, 0.09591e-3),
    flow_mg_s_coefficients=(3.22089, -2.53056, 1.60966, -0.27539, 0.01492),
    min_power_kw=0.638,
    max_power_kw=7.266,
)
NEXT_HIGH_ISP = NEXT_HIGH_THRUST.replace(
    thrust_n_coefficients=(-1.92224e-9, 54.05382e-3, -14.41789e-3, 2.96519e-3, -0.19082e-3),
    flow_mg_s_coefficients=(2.13781, 0.03211, -0.09956, 0.05717, -0.004776),
)

MODELS: dict[str, ThrottleTable | PolynomialEngine] = {
    "next": NEXT,
    "next_high_thrust": NEXT_HIGH_THRUST,
    "next_high_isp": NEXT_HIGH_ISP,
}
