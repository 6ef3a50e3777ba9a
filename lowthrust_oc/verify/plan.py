"""A plan to fly, and what makes one well formed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from lowthrust_oc.problem import DAY_S, EngineModel, Moving, Problem

Array = NDArray[np.float64]
DIRECTION_NAMES = ("direction_x", "direction_y", "direction_z")  # of a user's own engine
TIME_SLACK_S = 1e-5  # by which rounding may make segments overlap or outlast the flight


class UnflyableError(Exception):
    """The plan is malformed, or its flight cannot be completed."""


@dataclass(frozen=True, eq=False)
class FlightPlan:
    """All that is needed to fly a transfer.

    `departure_deg` holds the node, argument of periapsis and true anomaly at departure. `rows` has
    the columns of thrust.csv: segment, t_s, three of thrust in newtons, and mass flow in kg/s.
    `revolution_starts_s` marks each whole revolution from 0, where the burn share is limited.

    Time counts from the launch, `launch_delay_s` after the problem's epoch. `settings` goes with
    an engine that has levels, a curve or a power system: for each row, the level (0 on a curve),
    the thrusters running and their total input power in kW.

    Each row of `impulses` is t_s, three of inertial delta-v in km/s, and the change of mass in kg,
    which is negative and for the last impulse includes the dropped mass. `isp_s` and `power_kw` are
    the values chosen from the engine's ranges; a variable Isp is thrust over flow in each row.

    The rest goes with your own parts. `controls` has the columns of controls.csv: segment, t_s and
    one for each of `control_names`. `initial_states` are your states at departure, and
    `waypoints_s` the times of the waypoints.

    `departure_state` goes with a departure in mean elements, and `target_state` with a
    rendezvous that coasts from them: the position in km and the velocity in km/s at the epoch. A
    capture has a `departure_state` too.

    `encounters_s` has the times at which each encounter begins and ends. The impulses at their ends
    are the assists, chemical burns and changes of mass. `launch_mass_kg` is None unless it was
    chosen. `capture_kg` is the part of the propellant that a capture burns, after the flight.
    """

    departure_deg: tuple[float, float, float]
    flight_s: float
    propellant_kg: float
    rows: Array
    throttle: float = 1.0
    revolution_starts_s: Sequence[float] = ()
    launch_delay_s: float = 0.0
    excess_velocity_km_s: tuple[float, float, float] = (0.0, 0.0, 0.0)
    settings: Array | None = None
    impulses: Array = field(default_factory=lambda: np.empty((0, 5)))
    isp_s: float | None = None
    power_kw: float | None = None
    controls: Array | None = None
    control_names: tuple[str, ...] = ()
    initial_states: Mapping[str, float] = field(default_factory=dict)
    waypoints_s: Sequence[float] = ()
    departure_state: Sequence[float] | None = None
    target_state: Sequence[float] | None = None
    encounters_s: Sequence[tuple[float, float]] = ()
    launch_mass_kg: float | None = None
    capture_kg: float = 0.0


@dataclass(frozen=True, eq=False)
class Segments:
    """A well-formed plan's rows, with the index of each segment's first row and its row count."""

    rows: Array
    firsts: NDArray[np.intp]
    counts: NDArray[np.intp]

    @property
    def starts_s(self) -> Array:
        return self.rows[self.firsts, 1]

    @property
    def ends_s(self) -> Array:
        return self.rows[self.firsts + self.counts - 1, 1]


def segments_of(plan: FlightPlan) -> Segments:
    """Raises UnflyableError, with the fault, unless the plan is well formed."""
    rows = _numbers("rows", plan.rows)
    rows = rows if rows.size else np.empty((0, 6))
    require(rows.ndim == 2 and rows.shape[1] == 6, "the rows do not have six columns")
    _check_figures(plan)
    impulses_of(plan)
    return _segmented(rows, plan.flight_s)


def control_names(problem: Problem) -> tuple[str, ...]:
    direction = DIRECTION_NAMES if isinstance(problem.engine, EngineModel) else ()
    return (*(control.name for control in problem.controls), *direction)


def control_segments_of(plan: FlightPlan, names: tuple[str, ...]) -> Segments:
    """The same for the controls, which must be these."""
    require(tuple(plan.control_names) == names, f"the controls are not {', '.join(names)}")
    rows = _numbers("controls", () if plan.controls is None else plan.controls)
    rows = rows if rows.size else np.empty((0, 2 + len(names)))
    require(rows.shape[1:] == (2 + len(names),), "the controls do not have a column for each name")
    return _segmented(rows, plan.flight_s)


def _segmented(rows: Array, flight_s: float) -> Segments:
    firsts = np.flatnonzero(np.diff(rows[:, 0], prepend=np.nan) != 0)
    segments = Segments(rows, firsts, np.diff(firsts, append=len(rows)))
    require(np.all(segments.counts > 1), "a segment has only one row")
    advancing = (np.diff(rows[:, 1]) > 0) | (np.diff(rows[:, 0]) != 0)
    require(np.all(advancing), "time does not increase within a segment")
    earliest_s = np.maximum(segments.ends_s[:-1] - TIME_SLACK_S, rows[firsts[1:] - 2, 1])
    require(np.all(segments.starts_s[1:] > earliest_s), "segments overlap or are out of order")
    inside = (rows[:, 1] >= -TIME_SLACK_S) & (rows[:, 1] <= flight_s + TIME_SLACK_S)
    require(np.all(inside), "a segment lies outside the flight")
    return segments


def settings_of(plan: FlightPlan, segments: Segments) -> Array:
    """Raises UnflyableError unless each row has settings, and in a segment only power varies."""
    if not len(segments.rows):
        return np.empty((0, 3))
    require(plan.settings is not None, "the rows have no settings for the engine")
    settings = _numbers("settings", plan.settings)
    require(settings.shape == (len(segments.rows), 3), "settings is not three numbers a row")
    held = settings[:, :2] == settings[segments.firsts, :2].repeat(segments.counts, axis=0)
    require(held.all(), "the level or the number of thrusters changes within a segment")
    require(np.all(settings[:, 2] > 0), "a row's power is not above zero")
    return settings


def impulses_of(plan: FlightPlan) -> Array:
    """Raises UnflyableError unless the impulses are well formed."""
    impulses = _numbers("impulses", plan.impulses)
    impulses = impulses if impulses.size else np.empty((0, 5))
    require(impulses.ndim == 2 and impulses.shape[1] == 5, "the impulses do not have five columns")
    t_s = impulses[:, 0]
    require(np.all(np.diff(t_s) >= 0), "the impulses are out of order")
    inside = (t_s >= -TIME_SLACK_S) & (t_s <= plan.flight_s + TIME_SLACK_S)
    require(np.all(inside), "an impulse lies outside the flight")
    return np.column_stack([np.clip(t_s, 0, plan.flight_s), impulses[:, 1:]])


def stated_state(plan: FlightPlan, name: str) -> Array:
    """Raises UnflyableError unless this field holds a position and a velocity."""
    require(getattr(plan, name) is not None, f"the plan has no {name}")
    state = _numbers(name, getattr(plan, name))
    require(state.shape == (6,), f"{name} is not six numbers")
    return state


def chemical_impulses(plan: FlightPlan) -> Array:
    """Those of the stage that fires before the electric phase."""
    impulses = np.asarray(plan.impulses, float).reshape(-1, 5)
    return impulses[~np.isin(impulses[:, 0], [end_s for _, end_s in plan.encounters_s])]


def jumps_of(plan: FlightPlan) -> Array:
    """At the end of each encounter, the change of velocity and of mass."""
    impulses, ends_s = (
        np.reshape(plan.impulses, (-1, 5)),
        np.reshape(plan.encounters_s, (-1, 2))[:, 1:],
    )
    return np.asarray((ends_s == impulses[:, 0]) @ impulses[:, 1:])


def burnt_on_the_way_kg(problem: Problem, plan: FlightPlan) -> float:
    """By the chemical burns at encounters, and by a capture."""
    pairs = zip(problem.via, jumps_of(plan)[:, 3], strict=False)
    return float(plan.capture_kg + sum(each.mass_change_kg - kg for each, kg in pairs if each.burn))


def electric_from_s(plan: FlightPlan) -> float:
    """The time of the last chemical impulse, before which the engine may not run; else 0."""
    return float(chemical_impulses(plan)[:, 0].clip(0, plan.flight_s).max(initial=0))


def launch_mass_kg(problem: Problem, plan: FlightPlan) -> float:
    return plan.launch_mass_kg or problem.spacecraft.mass_kg


def body_state(problem: Problem, plan: FlightPlan, body: Moving, t_s: float) -> Array:
    return np.concatenate(body.state(problem.epoch_tt_days + (plan.launch_delay_s + t_s) / DAY_S))


def _check_figures(plan: FlightPlan) -> None:
    angles = _numbers("departure_deg", plan.departure_deg)
    require(angles.shape == (3,), "departure_deg is not three angles")
    excess = _numbers("excess_velocity_km_s", plan.excess_velocity_km_s)
    require(excess.shape == (3,), "excess_velocity_km_s is not three numbers")
    for name in ("flight_s", "propellant_kg", "throttle", "launch_delay_s", "capture_kg"):
        require(_numbers(name, getattr(plan, name)).ndim == 0, f"{name} is not one number")
    require(plan.flight_s >= 0, "flight_s is negative")
    require(plan.throttle > 0, "throttle is not above zero")
    for name in ("isp_s", "power_kw", "launch_mass_kg"):
        if (chosen := getattr(plan, name)) is not None:
            require(_numbers(name, chosen).ndim == 0 and chosen > 0, f"{name} is not above zero")
    _numbers("initial_states", list(plan.initial_states.values()))
    require(_numbers("waypoints_s", plan.waypoints_s).ndim == 1, "waypoints_s is not a list")
    times_s = _numbers("encounters_s", plan.encounters_s).ravel()
    steps_s = np.diff(np.r_[0, times_s, plan.flight_s])
    is_paired = len(times_s) == 2 * len(plan.encounters_s)
    require(is_paired and np.all(steps_s >= 0), "encounters_s is not pairs of times, in order")
    marks = _numbers("revolution_starts_s", plan.revolution_starts_s)
    ordered = marks.ndim == 1 and np.all(np.diff(marks) > 0) and np.all(marks[:1] == 0)
    in_flight = np.all(marks <= plan.flight_s + TIME_SLACK_S)
    require(ordered and in_flight, "revolution_starts_s does not rise from 0 within the flight")


def _numbers(name: str, values: object) -> Array:
    try:
        array = np.asarray(values)
    except ValueError:
        raise UnflyableError(f"{name} is ragged") from None
    numeric = array.dtype.kind in "fiu"
    require(numeric and np.isfinite(array).all(), f"{name} holds other than finite numbers")
    return array.astype(float, copy=False)


def require(condition: object, fault: str) -> None:
    if not condition:
        raise UnflyableError(fault)
