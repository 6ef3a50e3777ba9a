"""A transfer sampled against time, and what follows from the samples."""

from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_oc.astro.classical import classical_elements, direction

Array = NDArray[np.float64]

# Below this eccentricity, or sine of the inclination, rounding alone would set the angle.
_UNDEFINED = 1e-10
_VECTORS = ("position_km", "velocity_km_s", "thrust_n", "mean_position_km", "mean_velocity_km_s")
_TYPES = {"mode": np.int8, "level": np.int16, "thrusters": np.int8}


class Mode(IntEnum):
    """What the spacecraft is doing."""

    BURN = 0
    COAST = 1
    SHADOW = 2


class Elements(NamedTuple):
    """Classical elements at each sample. Angles are in [0, 360); an undefined one is 0."""

    a_km: Array
    e: Array
    i_deg: Array
    raan_deg: Array
    argp_deg: Array
    true_anomaly_deg: Array


class Steering(NamedTuple):
    """The thrust's direction at each sample; 0 while the engine is off.

    In plane: from the forward horizontal, positive away from the body. Out of plane: positive
    towards the angular momentum.
    """

    in_plane_deg: Array
    out_of_plane_deg: Array


class Arc(NamedTuple):
    """A stretch of the transfer in one mode."""

    mode: Mode
    start_s: float
    end_s: float
    start_revolution: float
    end_revolution: float
    propellant_kg: float


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """Samples in the inertial axes. The instant of a mode change appears once with each mode,
    and that of an impulse once before it and once after.

    Where the engine has settings, `level` (0 when off or on a curve), `thrusters` (running) and
    `power_kw` (their total input) give them. `named` holds users' own states and controls, and the
    direction of a user's own engine. Under J2, `mean_position_km` and `mean_velocity_km_s` are
    those on the mean orbit, at the same true longitude.
    """

    t_s: Array
    position_km: Array
    velocity_km_s: Array
    mass_kg: Array
    thrust_n: Array
    revolution: Array
    mode: NDArray[np.int8]
    level: NDArray[np.int16] | None = None
    thrusters: NDArray[np.int8] | None = None
    power_kw: Array | None = None
    named: dict[str, Array] = field(default_factory=dict)
    mean_position_km: Array | None = None
    mean_velocity_km_s: Array | None = None

    def __post_init__(self) -> None:
        count = np.size(self.t_s)
        for name, given in self.columns().items():
            values = np.asarray(given, _TYPES.get(name, float))
            shape = (count, 3) if name in _VECTORS else (count,)
            if values.shape != shape:
                raise ValueError(f"history.{name} has shape {values.shape}, not {shape}")
            object.__setattr__(self, name, values)
        if any(np.shape(values) != (count,) for values in self.named.values()):
            raise ValueError("each of history.named needs one value for each sample")
        if count == 0 or not np.isin(self.mode, list(Mode)).all():
            raise ValueError("a history needs at least one sample, each with a Mode")

    def __repr__(self) -> str:
        return f"<History of {len(self.t_s)} samples>"

    def columns(self) -> dict[str, NDArray[Any]]:
        """The built-in arrays that this history has, by name."""
        arrays = {name: getattr(self, name) for name in COLUMNS}
        return {name: values for name, values in arrays.items() if values is not None}

    def __getitem__(self, samples: Any) -> "History":
        columns = {name: values[samples] for name, values in self.columns().items()}
        return History(**columns, named={name: each[samples] for name, each in self.named.items()})

    def since(self, first: int) -> "History":
        """From this sample on, with time and revolutions counted from there."""
        rest = self[first:]
        return replace(
            rest, t_s=rest.t_s - rest.t_s[0], revolution=rest.revolution - rest.revolution[0]
        )

    def elements(self, mu_km3_s2: float) -> Elements:
        """The classical elements about a body with this gravitational parameter."""
        a_km, e, *angles = classical_elements(self.position_km, self.velocity_km_s, mu_km3_s2)
        return Elements(a_km, e, *np.degrees(angles))

    def steering(self) -> Steering:
        """The thrust's angles in the local orbital axes."""
        outward, forward, normal = (_dot(self.thrust_n, axis) for axis in self.local_axes())
        in_plane = np.hypot(outward, forward)
        defined = in_plane > _UNDEFINED * np.abs(normal)
        return Steering(
            in_plane_deg=np.where(defined, np.degrees(np.arctan2(outward, forward)), 0.0),
            out_of_plane_deg=np.degrees(np.arctan2(normal, in_plane)),
        )

    def local_axes(self) -> tuple[Array, Array, Array]:
        """Unit vectors at each sample: radial, forward horizontal and orbit normal."""
        radial = direction(self.position_km)
        normal = direction(np.cross(self.position_km, self.velocity_km_s))
        return radial, np.cross(normal, radial), normal

    def between_km(self, steps: NDArray[np.intp], shares: Array) -> Array:
        """Positions at these shares of these steps, as (step, share, axis), by Hermite's cubic."""
        s, r, v = shares, self.position_km, self.velocity_km_s
        basis = [(1 + 2 * s) * (1 - s) ** 2, s * (1 - s) ** 2, s**2 * (3 - 2 * s), s**2 * (s - 1)]
        dt = (self.t_s[steps + 1] - self.t_s[steps])[:, None]
        knots = [r[steps], dt * v[steps], r[steps + 1], dt * v[steps + 1]]
        return np.einsum("kp,knx->npx", basis, knots)

    def arcs(self) -> tuple[Arc, ...]:
        """The stretches of one mode that last some time, in order."""
        edges = [0, *(np.flatnonzero(np.diff(self.mode)) + 1), len(self.mode)]
        arcs = (self._arc(first, after - 1) for first, after in pairwise(edges))
        return tuple(arc for arc in arcs if arc.end_s > arc.start_s)

    def _arc(self, first: int, last: int) -> Arc:
        return Arc(
            mode=Mode(self.mode[first]),
            start_s=float(self.t_s[first]),
            end_s=float(self.t_s[last]),
            start_revolution=float(self.revolution[first]),
            end_revolution=float(self.revolution[last]),
            propellant_kg=float(self.mass_kg[first] - self.mass_kg[last]),
        )


COLUMNS = tuple(each.name for each in fields(History) if each.name != "named")


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->i", a, b)
