"""What the bus takes from the battery on the coasts before a chemical stage's impulses."""

import numpy as np

from lowthrust_oc.model.elements import TIME
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import BoundaryValues, Samples
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.parts.battery.budget import EnergyBudget
from lowthrust_oc.validation.fields import refuse

_SAMPLES = 4000  # of a coast: they place an eclipse's edge to well under a second


def starting_kwh(model: Model, energy: EnergyBudget, ends: BoundaryValues) -> float:
    """The usable charge after the last impulse. Until then it never rises above the initial one."""
    full_kwh = energy.battery.initially_usable_kwh
    prologue = model.departure.prologue(ends) if energy.bus_kw else []
    gains = [_gains_kwh(model, energy, coast) for coast in prologue if np.ptp(coast.longitude)]
    summed = np.cumsum(np.concatenate([[0], *gains]))
    drained_kwh = np.maximum.accumulate(summed) - summed
    if drained_kwh.max() > full_kwh:
        advice = (
            f"before the last impulse, an eclipse takes {drained_kwh.max():.3g} kWh for the bus, "
            f"and the battery can give {full_kwh:.3g} kWh: give more, or lower the bus's load."
        )
        name = "capacity_kwh" if energy.battery.initial_charge == 1 else "initial_charge"
        refuse(f"battery.{name}", getattr(energy.battery, name), advice)
    return float(full_kwh - drained_kwh[-1])


def dark_shares(light: Array) -> Array:
    """Of each step between these samples."""
    return np.asarray(
        ((-light[1:]).clip(0) + (-light[:-1]).clip(0)) / (np.abs(light[1:]) + np.abs(light[:-1]))
    )


def _gains_kwh(model: Model, energy: EnergyBudget, coast: Samples) -> Array:
    from scipy.interpolate import CubicSpline

    longitude = np.linspace(coast.longitude[0], coast.longitude[-1], _SAMPLES)
    states = CubicSpline(coast.longitude, coast.states)(longitude)
    dark = dark_shares(evaluate.light(model.unaided, states, longitude))
    offered, time = np.diff(states[:, [energy.offered, TIME]], axis=0).T
    lost_kwh = energy.bus_kw * energy.hours * time
    return np.asarray((1 - dark) * energy.offered_kwh * offered - dark * lost_kwh)
