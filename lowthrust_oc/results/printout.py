"""The rows in which a result prints."""

import math
from collections import Counter
from collections.abc import Callable

from lowthrust_oc.problem import DAY_S, CelestialBody, Client, itinerary_of
from lowthrust_oc.results import units
from lowthrust_oc.results.conjunctions import conjunction_rows
from lowthrust_oc.results.events import Event
from lowthrust_oc.results.history import Elements, Mode
from lowthrust_oc.results.station import station_rows
from lowthrust_oc.results.table import Row, one_line
from lowthrust_oc.results.totals import Totals
from lowthrust_oc.results.transfer import Alternative, Transfer
from lowthrust_oc.results.wording import cost_row, cost_rows, forces_text
from lowthrust_oc.verify import Verification
from lowthrust_oc.verify.plan import chemical_impulses

CHECK_HEADER = ("check", "found", "limit", "")
_ALTERNATIVES_SHOWN = 5
_LONGEST_NAME = 60
_SAME_COST = 0.005  # a rough optimum may be this far out
CUT_SHORT = "cut short by the time budget: with more time it may find a better transfer"
_MISS_PARTS: dict[str, Callable[[float], str]] = {
    "miss_position_km": lambda km: f"position {units.length(km, 2)}",
    "miss_velocity_m_s": lambda m_s: f"velocity {units.speed(m_s / 1e3, 2)}",
    "miss_a_km": lambda km: f"a {units.length(km, 2)}",
    "miss_apsides_km": lambda km: f"apsides {units.length(km, 2)}",
    "miss_c3_km2_s2": "C3 {:.2g} km^2/s^2".format,
    "miss_e": "e {:.2g}".format,
    "miss_i_deg": "i {:.3g} deg".format,
    "miss_longitude_deg": "longitude {:.3g} deg".format,
}


def headline(solution: Transfer) -> str:
    """The problem's name and the verdict."""
    return f"{solution.problem.name}: {verdict(solution)}"


def overview_title(solution: Transfer) -> str:
    name = one_line(solution.problem.name)
    if len(name) > _LONGEST_NAME:
        name = name[:_LONGEST_NAME] + "\N{HORIZONTAL ELLIPSIS}"
    return (
        f"{name}: {verdict(solution)}\n{units.duration(solution.flight_days, 2)},"
        f" {units.mass(solution.propellant_kg, 2)}, {solution.revolutions:.1f} revolutions,"
        f" miss {miss_text(solution.verification)}"
    )


def verdict(solution: Transfer) -> str:
    return "solved and verified" if solution.status == "solved" else "FAILED, not to be flown"


def result_rows(solution: Transfer) -> list[Row]:
    """The figures that a reader sees first."""
    count = Counter(arc.mode for arc in solution.arcs)
    arcs = ", ".join(f"{count[mode]} {mode.name.lower()}" for mode in Mode if count[mode])
    throttle = solution.plan.throttle
    return [
        *([] if solution.reason is None else [("reason", solution.reason)]),
        *_launch_rows(solution),
        *_encounter_rows(solution),
        *_arrival_rows(solution),
        *_mean_orbit_rows(solution),
        ("flight time", units.duration(solution.flight_days)),
        ("propellant", units.mass(solution.propellant_kg)),
        *design_rows(solution, digits=4),
        *station_rows(solution.station_keeping),
        *conjunction_rows(solution.conjunctions),
        *_impulse_rows(solution),
        ("revolutions", f"{solution.revolutions:.2f}"),
        ("arcs", arcs or "none"),
        *([] if throttle == 1 else [("throttle", f"{throttle:.4f}")]),
        *_level_rows(solution),
        *cost_rows(solution.problem, solution.costs, solution.slopes),
        ("forces", forces_text(solution.problem)),
        *_client_rows(solution),
        ("miss", miss_text(solution.verification)),
        *_alternative_rows(solution),
        *_search_rows(solution),
    ]


def _client_rows(solution: Transfer) -> list[Row]:
    problem = solution.problem
    if not isinstance(problem.target, Client):
        return []
    days = solution.flight_days - problem.target.known_days(problem.epoch_tt_days)
    coast = f"taken to coast under gravity for the last {units.duration(days, 2)}"
    return [("client", coast)] if days > 0 else []


def _search_rows(solution: Transfer) -> list[Row]:
    rows, figures = [], solution.optimality
    if solution.method == "recovery":
        rows.append(("optimum", "not found: this is an easier problem's plan, within every limit"))
    elif "families" in figures:
        rows.append(("families", _families_text(figures)))
    if excess := figures.get("excess_over_averaged"):
        rows.append(("optimum", f"in doubt: it costs {excess:.1%} more than the averaged optimum"))
    return rows + [("search", CUT_SHORT)] * solution.cut_short


def _families_text(figures: dict[str, float]) -> str:
    count, excess = f"{figures['families']:.0f} solved", figures.get("next_family_excess")
    if excess is None:
        return count
    if excess < -_SAME_COST:
        return f"{count}; one that looked {-excess:.1%} cheaper led to no verified plan"
    return f"{count}; the next costs " + (
        f"about {excess:.1%} more" if excess > 5e-4 else "the same"
    )


def design_rows(result: Totals, digits: int) -> list[Row]:
    """Delta-v and, where the problem has them, the masses that arrive and the chosen values."""
    staged = result.problem.chemical or itinerary_of(result.problem).burns_on_the_way
    delta_v = units.speed(result.delta_v_km_s, digits)
    if staged:
        delta_v += f": {units.speed(result.chemical_delta_v_km_s, digits)} chemical"
        delta_v += f", {units.speed(result.electric_delta_v_km_s, digits)} electric"
    rows = [("delta-v", delta_v)]
    label = result.problem.objective.label
    if result.problem.launcher:
        rows.append(("launch mass", units.mass(result.launch_mass_kg, digits)))
    if staged or result.problem.via or label in ("spent_kg", "overhead_kg"):
        rows.append(("delivered", units.mass(result.delivered_kg, digits)))
    if result.payload_kg < result.delivered_kg or label == "overhead_kg":
        rows.append(("payload", units.mass(result.payload_kg, digits)))
    if result.isp_s is not None:
        rows.append(("Isp chosen", f"{result.isp_s:.1f} s"))
    if result.power_kw is not None:
        rows.append(("power chosen", f"{result.power_kw:.4g} kW"))
    return rows


def miss_text(verification: Verification | None) -> str:
    """The miss, and beside it the same in engineering units."""
    if verification is None or not math.isfinite(verification.miss):
        return "not measured"
    found = verification.arrival
    parts = [show(found[name]) for name, show in _MISS_PARTS.items() if name in found]
    return f"{verification.miss:.1e}" + (f" ({', '.join(parts)})" if parts else "")


def flyby_rows(verification: Verification | None) -> list[Row]:
    speed_km_s = None if verification is None else verification.arrival.get("flyby_speed_km_s")
    return [] if speed_km_s is None else [("flyby speed", units.speed(speed_km_s))]


def check_rows(verification: Verification) -> list[tuple[str, str, str, str]]:
    """Under CHECK_HEADER."""
    return [
        (c.name, f"{c.value:.3g}", f"{c.limit:.3g}", "ok" if c.passed else "BROKEN")
        for c in verification.checks
    ]


def _impulse_rows(solution: Transfer) -> list[Row]:
    def describe(t_s: float, dv_km_s: float, change_kg: float) -> str:
        when = f"after {units.duration(t_s / DAY_S)}" if t_s else "at departure"
        return f"{units.speed(dv_km_s)} {when}, {units.mass(change_kg, 2)}"

    return [
        ("impulse", describe(t_s, math.hypot(*dv), change_kg))
        for t_s, *dv, change_kg in chemical_impulses(solution.plan)
    ]


def _arrival_rows(solution: Transfer) -> list[Row]:
    if (epoch := solution.arrival_epoch) is None:
        return []
    place = f", {'passing' if solution.problem.is_flyby else 'at'} {solution.target_name}"
    arrival = f"{epoch.partition('.')[0]} UTC{place if solution.target_name else ''}"
    captures = [
        each for each in solution.events[-1:] if each.kind == "arrival" and each.propellant_kg
    ]
    capture = [("capture", _burn_text(each)) for each in captures]
    return [("arrival", arrival), *flyby_rows(solution.verification), *capture]


def _mean_orbit_rows(solution: Transfer) -> list[Row]:
    """Where the final orbit's two sets of elements differ, both."""
    if (mean := solution.mean_elements) is None or solution.status != "solved":
        return []

    def describe(orbit: Elements) -> str:
        return f"a {orbit.a_km[-1]:.1f} km, e {orbit.e[-1]:.4f}, i {orbit.i_deg[-1]:.3f} deg"

    true, rows = describe(solution.elements_on_equator), [("final mean orbit", describe(mean))]
    return [*rows, ("final osculating", true)] if true != describe(mean) else []


def _launch_rows(solution: Transfer) -> list[Row]:
    if not isinstance(departure := solution.problem.departure, CelestialBody):
        return []
    rows = [("launch", f"{solution.departure_epoch} UTC, from {departure.name}")]
    if speed_km_s := math.hypot(*solution.plan.excess_velocity_km_s):
        vector = ", ".join(f"{part:.4f}" for part in solution.plan.excess_velocity_km_s)
        rows.append(("excess speed", f"{speed_km_s:.4f} km/s ({vector})"))
    if solution.problem.max_declination_deg and solution.events and speed_km_s:
        declination = f"declination {solution.events[0].declination_deg or 0:.2f} deg"
        rows.append(("asymptote", f"C3 {speed_km_s**2:.4f} km^2/s^2, {declination}"))
    return rows


def _encounter_rows(solution: Transfer) -> list[Row]:
    """Each leg, and the encounter that ends it."""
    rows, problem = [], solution.problem
    inner = [each for each in solution.events if each.kind not in ("launch", "arrival")]
    days, mass_kg = 0.0, solution.launch_mass_kg
    for number, event in enumerate([*inner, None] if inner else [], 1):
        end_days, end_kg = (
            (event.days, event.mass_kg)
            if event
            else (solution.flight_days, solution.delivered_kg + solution.plan.capture_kg)
        )
        used = units.mass(max(round(mass_kg - end_kg, 6), 0), 2)
        rows.append((f"leg {number}", f"{units.duration(end_days - days, 2)}, {used}"))
        if event:
            rows.append((problem.via[number - 1].kind, _encounter_text(event)))
            days, mass_kg = (
                end_days + (event.stay_days or 0),
                end_kg + (event.mass_change_kg or 0) - (event.propellant_kg or 0),
            )
    return rows


def _encounter_text(event: Event) -> str:
    date = event.epoch and f"{event.epoch.partition('.')[0]} UTC"
    parts = [date or f"after {units.duration(event.days, 2)}"]
    parts += [f"at {event.body}"] * bool(event.body)
    if event.a_km is not None:
        parts.append(f"a {event.a_km:.6g} km, e {event.e:.4f}, i {event.i_deg:.3f} deg")
    if event.stay_days is not None:
        parts += [f"for {units.duration(event.stay_days, 2)}"] * bool(event.body or event.stay_days)
    elif event.excess_speed_km_s is not None:
        parts.append(f"{event.excess_speed_km_s:.4f} km/s")
    if event.turn_deg:
        parts.append(f"turned {event.turn_deg:.1f} deg at a radius of {event.periapsis_km:,.0f} km")
    if event.delta_v_km_s is not None:
        parts.append(_burn_text(event))
    if event.mass_change_kg:
        parts.append(f"{event.mass_change_kg:+.6g} kg")
    return ", ".join(parts)


def _burn_text(event: Event) -> str:
    used = units.mass(round(event.propellant_kg or 0, 6), 2)
    return f"a burn of {units.speed(round(event.delta_v_km_s or 0, 7))} and {used}"


def _level_rows(solution: Transfer) -> list[Row]:
    level = solution.history.level
    used = [] if level is None else sorted(set(level[level > 0].tolist()))
    return [("levels used", ", ".join(map(str, used)))] if used else []


def _alternative_rows(solution: Transfer) -> list[Row]:
    problem, shown = solution.problem, solution.alternatives[:_ALTERNATIVES_SHOWN]
    label = problem.objective.label

    def describe(other: Alternative) -> str:
        cost = "{} {}, ".format(*cost_row(problem, label, other.cost))
        cost *= label not in ("flight_days", "propellant_kg")
        start = f"from true anomaly {other.departure_true_anomaly_deg:.0f} deg"
        if problem.launch_window_days or problem.via:
            start = f"launch on day {other.launch_delay_days:.1f} of the window"
        if other.encounter_days:
            start += f", via days {', '.join(f'{days:.0f}' for days in other.encounter_days)}"
        figures = f"{units.duration(other.flight_days, 2)}, {units.mass(other.propellant_kg, 2)}"
        return f"{cost}{figures}, {other.revolutions:.2f} revolutions, {start}"

    rows = [("also found", describe(other)) for other in shown]
    more = len(solution.alternatives) - len(shown)
    return rows + [("also found", f"{more} more")] * bool(more)
