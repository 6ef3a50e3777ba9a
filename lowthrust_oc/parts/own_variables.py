"""Users' own states and controls."""

from functools import partial

from lowthrust_oc.model.layout import AddedState, Control
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.nlp.symbols import Expr, number
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.problem import ExtraState
from lowthrust_oc.validation.fields import span


def add_own_variables(assembly: Assembly) -> None:
    layout = assembly.layout
    for state in assembly.problem.states:
        start, rate = span(state.start), partial(_rate, assembly, state)
        layout.add_state(AddedState(rate, start, sum(start) / 2, state.name, state.bounds))
    for control in assembly.problem.controls:
        unit = control.high - control.low
        low, high, middle = (each / unit for each in (control.low, control.high, control.middle))
        layout.add_control(Control(low, high, middle, control.name, unit))


def _rate(assembly: Assembly, state: ExtraState, at: FlightPoint, command: Command) -> Expr:
    return state.rate_per_day(assembly.users_point(at, command)) * number(at.units.time_days)
