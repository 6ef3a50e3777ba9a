"""Elements, mass, steering, attitude and dose against time."""

import numpy as np
from matplotlib.axes import Axes

from lowthrust_oc.errors import InputError
from lowthrust_oc.plots import style
from lowthrust_oc.problem import AU_KM, DAY_S
from lowthrust_oc.problem.radiation.degradation import LogDegradation, SackettDegradation
from lowthrust_oc.results import series
from lowthrust_oc.results.history import Array, Elements, Mode, Steering
from lowthrust_oc.results.pointing import Pointing
from lowthrust_oc.results.solution import Solution

LABELS = {
    "a_km": "semi-major axis",
    "e": "eccentricity",
    "i_deg": "inclination (deg)",
    "raan_deg": "ascending node (deg)",
    "argp_deg": "argument of periapsis (deg)",
    "mass_kg": "mass (kg)",
    "in_plane_deg": "in-plane steering (deg)",
    "out_of_plane_deg": "out-of-plane steering (deg)",
    "yaw_deg": "yaw (deg)",
    "pitch_deg": "pitch (deg)",
    "roll_deg": "roll (deg)",
    "panel_deg": "panel angle (deg)",
    "sun_incidence_deg": "Sun incidence on panels (deg)",
    "sun_angle_deg": "thrust to Sun (deg)",
    "dose_mev_g": "dose (MeV/g)",
    "exposure": "exposure",
    "power_remaining": "power left by degradation",
    "power_share": "fraction of full power",
    "isp_s": "specific impulse (s)",
}
_EXPOSURES: dict[type, str] = {
    LogDegradation: "exposure (MeV/g)",
    SackettDegradation: "1 MeV fluence (per cm\N{SUPERSCRIPT TWO})",
}
# These swing on each revolution, and are drawn only while the engine runs.
_OF_BURNS = (*Steering._fields, *Pointing._fields, "power_share", "isp_s")
_NEEDS = {
    **dict.fromkeys(Pointing._fields, "an epoch, and a body whose orbit round the Sun is known"),
    "dose_mev_g": "the Earth as its body",
    **dict.fromkeys(("exposure", "power_remaining"), "a law of degradation"),
    "power_share": 'a law of degradation, or the attitude mode "yaw_only"',
}
# With more revolutions than this, a line that swings on each of them fills a solid band.
_MOST_REVOLUTIONS_AS_LINES = 30
_MOST_DOTS = 30_000
# Narrower ranges than this are widened, so that rounding noise does not fill the plot.
_LEAST_RANGE = 1e-3
_LEAST_VISIBLE_SHARE = 0.01  # of the range that is plotted
_OSCULATING_COLOUR = "0.78"


def history(solution: Solution, quantity: str, *, ax: Axes | None = None) -> Axes:
    """One quantity against time.

    It is "mass_kg", "isp_s", "power_share", or a field of the solution's `elements` (but the true
    anomaly), `steering`, `attitude` or `exposure`, such as "a_km", "yaw_deg" or "dose_mev_g". It
    may also be the name of one of your own states or controls. Where a mean element visibly differs
    from the osculating one, both are drawn.
    """
    style.require_choice("quantity", quantity, [*LABELS, *solution.history.named])
    days, wraps = solution.history.t_s / DAY_S, quantity in LABELS and quantity.endswith("_deg")
    values, label = _series(solution, quantity)
    ax = ax or style.new_axes()
    if quantity in _OF_BURNS:
        _draw_burns(ax, solution, days, values, wraps)
    elif (mean := _distinct_mean(solution, quantity, values)) is not None:
        _draw_line(ax, days, values, _OSCULATING_COLOUR, wraps, "osculating")
        _draw_line(ax, days, mean, style.LINE, wraps, "mean")
        ax.legend(fontsize="x-small", loc="upper left", frameon=False)
    else:
        _draw_line(ax, days, values, style.LINE, wraps)
    low, high = ax.get_ylim()
    if high - low < (least := _LEAST_RANGE * (max(high, 1) if quantity == "isp_s" else 1)):
        ax.set_ylim(low - least / 2, high + least / 2)
    ax.ticklabel_format(axis="y", useOffset=False, useMathText=abs(high) >= 1e6)
    style.against_time(ax, days, label)
    for t_s in np.unique(solution.plan.encounters_s):
        ax.axvline(t_s / DAY_S, color=_OSCULATING_COLOUR, linewidth=0.6, zorder=0)
    if solution.problem.chemical:  # their jumps come so early that the axis would hide them
        ax.set_xlim(left=-0.03 * ax.get_xlim()[1])
    return ax


def _distinct_mean(solution: Solution, quantity: str, osculating: Array) -> Array | None:
    """The mean element, if the plot could show its difference from the osculating one."""
    if quantity not in Elements._fields or (elements := solution.mean_elements) is None:
        return None
    if quantity in ("raan_deg", "argp_deg"):
        mean = _slow_angle_deg(elements, quantity)
        apart = (mean - osculating + 180) % 360 - 180
    else:
        mean = getattr(elements, quantity)
        apart = mean - osculating
    spread = np.ptp(np.nan_to_num(osculating))
    return mean if (np.abs(apart) > _LEAST_VISIBLE_SHARE * spread).any() else None


def _series(solution: Solution, quantity: str) -> tuple[Array, str]:
    values, label = series.values(solution, quantity), LABELS.get(quantity, quantity)
    problem = solution.problem
    if values is None:
        raise InputError(f"this transfer has no {quantity} to plot: it needs {_NEEDS[quantity]}.")
    if quantity == "a_km":
        unit, unit_km = ("AU", AU_KM) if problem.body.name == "sun" else ("km", 1)
        if problem.is_unbound or values.min() < 0:  # it is infinite as the orbit opens
            farthest_km = np.linalg.norm(solution.history.position_km, axis=1).max()
            values = np.where((values > 0) & (values < 2 * farthest_km), values, np.nan)
        return values / unit_km, f"{label} ({unit})"
    if quantity in ("raan_deg", "argp_deg"):
        return _slow_angle_deg(solution.elements_on_equator, quantity), label
    if quantity == "i_deg":
        return solution.elements_on_equator.i_deg, label
    if quantity in _OF_BURNS:
        return np.where(solution.history.mode == Mode.BURN, values, np.nan), label
    if quantity == "exposure":
        label = _EXPOSURES.get(type(problem.degradation), label)
    return values, label


def _slow_angle_deg(elements: Elements, name: str) -> Array:
    """The node or periapsis, without its wild swing as the orbit turns flat or round."""
    tilt = np.sin(np.radians(elements.i_deg))
    hidden = tilt < 5e-3 * tilt.max()
    if name == "argp_deg":
        hidden |= elements.e < 5e-3 * elements.e.max()
    degrees = getattr(elements, name)
    mean = np.exp(1j * np.radians(degrees)).mean()
    if abs(mean) > 0.8:  # it keeps to one direction, so crossing 0 need not split the line
        low = (np.angle(mean, deg=True) + 10) % 360 - 190
        degrees = (degrees - low) % 360 + low
    return np.where(hidden, np.nan, degrees)


def _draw_line(
    ax: Axes, days: Array, values: Array, colour: str, wraps: bool, label: str | None = None
) -> None:
    """An angle's line is broken where it wraps round."""
    jumps = np.flatnonzero(np.abs(np.diff(values)) > 180) + 1 if wraps else np.array([], int)
    x, y = np.insert(days, jumps, np.nan), np.insert(values, jumps, np.nan)
    ax.plot(x, y, color=colour, linewidth=1.2, marker="o" if days[-1] == 0 else "", label=label)


def _draw_burns(ax: Axes, solution: Solution, days: Array, values: Array, wraps: bool) -> None:
    colour = style.COLOURS[Mode.BURN]
    if not solution.revolutions > _MOST_REVOLUTIONS_AS_LINES:
        _draw_line(ax, days, values, colour, wraps)
        return
    # Instants in golden-ratio steps never beat with the orbit, so ink shows where time is spent.
    instants = np.sort(np.arange(_MOST_DOTS) * (5**0.5 - 1) / 2 % 1) * days[-1]
    dots = (_interpolated_deg if wraps else np.interp)(instants, days, values)
    ax.plot(instants, dots, "o", color=colour, ms=1.1, mew=0, alpha=0.45, rasterized=True)


def _interpolated_deg(instants: Array, days: Array, angles_deg: Array) -> Array:
    """Interpolation the short way round; NaN stays NaN."""
    return np.angle(np.interp(instants, days, np.exp(1j * np.radians(angles_deg))), deg=True)
