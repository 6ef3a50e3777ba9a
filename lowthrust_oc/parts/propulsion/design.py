"""An engine's throttle, specific impulse and power, where the optimiser picks them."""

import casadi as ca
import numpy as np

from lowthrust_oc.model.layout import AddedState, Control, Layout
from lowthrust_oc.model.propulsion import Design
from lowthrust_oc.nlp.symbols import Array, Expr, number, numbers
from lowthrust_oc.problem import Engine, MinimumTime, Problem

_SEARCH_POINTS, _SEARCH_ROUNDS = 9, 6


class Choice:
    """A factor on a nominal value that holds for the whole flight: a constant state, or just 1."""

    def __init__(self, layout: Layout, low: float, high: float, guess: float = 1.0) -> None:
        added = AddedState(start=(low, high), guess=guess)
        self._index = layout.add_state(added) if low < high else None

    def __bool__(self) -> bool:
        return self._index is not None

    def of(self, state: Expr) -> Expr:
        return 1.0 if self._index is None else state[self._index]


class DesignVariables:
    """How thrust and flow differ from those of the `nominal` engine, which the guess flies.

    The setting is the nominal specific impulse over the real one. At constant power and
    efficiency, thrust goes as the setting and flow as its square (Oh and Santiago, eq. 6).
    """

    def __init__(self, problem: Problem, layout: Layout, most_supplied_kw: float) -> None:
        engine = problem.engine
        low, self.top_throttle = engine.throttle_bounds
        self.least_throttle = low / self.top_throttle
        self._throttle = Choice(layout, self.least_throttle, 1, (self.least_throttle + 1) / 2)
        self.nominal, self._picks_power = engine, False
        self._isp_s = self._kw = self._kg = 0.0
        self._efficiency, settings, least_power = np.ones(1), (1.0, 1.0), 1.0
        if isinstance(engine, Engine) and engine.power_bounds:
            (low, high), (least_kw, self._kw) = engine.isp_bounds, engine.power_bounds
            self._picks_power, useful_kw = least_kw < self._kw, most_supplied_kw
            if engine.kg_per_kw:  # the power system cannot outweigh the spacecraft
                useful_kw = min(useful_kw, 0.99 * problem.spacecraft.mass_kg / engine.kg_per_kw)
            self._kw = max(min(self._kw, useful_kw / engine.thrusters), least_kw)
            minimises_time = type(problem.objective) is MinimumTime
            self._isp_s = low if minimises_time else min((low * high) ** 0.5, 2 * low)
            if engine.is_sized:
                self.nominal = engine.at(self._isp_s, self._kw).replace(kg_per_kw=0)
            self._kg = engine.kg_per_kw * engine.thrusters * self._kw
            powers = np.arange(len(engine.efficiency_coefficients))
            terms = np.multiply(engine.efficiency_coefficients, (self._isp_s / 1e3) ** powers)
            self._efficiency = terms / terms.sum()
            settings, least_power = (self._isp_s / high, self._isp_s / low), least_kw / self._kw
        steered = isinstance(engine, Engine) and engine.variable_isp and settings[0] < settings[1]
        self._steered = settings if steered else None  # the bounds of the setting as a control
        self._control = layout.add_control(Control(*settings, guess=1.0)) if steered else None
        self._setting = Choice(layout, *((1, 1) if steered else settings))
        self._power = Choice(layout, least_power, 1, (least_power + 3) / 4)

    def shares(self, state: Expr, controls: Expr) -> tuple[Expr, Expr]:
        """Of the nominal thrust and flow."""
        return self._shares(state, None if self._control is None else controls[self._control])

    def size(self, state: Expr) -> Expr:
        """The share of the nominal power."""
        return self._throttle.of(state) * self._power.of(state)

    def _shares(self, state: Expr, steered: Expr) -> tuple[Expr, Expr]:
        size = self.size(state)
        if not (self._steered or self._setting):
            return size, size
        setting = steered if self._steered else self._setting.of(state)
        thrust = size * setting * ca.polyval(numbers(self._efficiency[::-1]), 1 / setting)
        return thrust, thrust * setting

    def best_controls(self, state: Expr, worth: Expr, price: Expr, controls: Expr) -> Expr:
        """With the best setting, given the nominal thrust's worth and its flow's price."""
        if not self._steered:
            return controls
        low, high = map(number, np.log(self._steered))
        best, reach, most = (low + high) / 2, (high - low) / 2, -ca.inf
        for _ in range(_SEARCH_ROUNDS):
            centre = best
            for step in np.linspace(-1, 1, _SEARCH_POINTS):
                trial = ca.fmin(ca.fmax(centre + float(step) * reach, low), high)
                thrust, flow = self._shares(state, ca.exp(trial))
                gain = thrust * worth - flow * price
                best, most = ca.if_else(gain > most, trial, best), ca.fmax(gain, most)
            reach = reach * 2 / (_SEARCH_POINTS - 1)
        changed = ca.SX(controls)
        changed[self._control] = ca.exp(best)
        return changed

    def controls_giving(self, thrust_shares: Array, controls: Array) -> Array:
        controls = controls.copy()
        if self._steered:  # thrust goes about as the setting
            controls[:, self._control] = np.clip(thrust_shares, *self._steered)
        return controls

    def power_system_kg(self, state: Expr) -> Expr:
        return number(self._kg) * self._power.of(state)

    def chosen(self, state: Array) -> Design:
        return Design(
            self.top_throttle * float(self._throttle.of(state)),
            self._isp_s / float(self._setting.of(state)) if self._setting else None,
            self._kw * float(self._power.of(state)) if self._picks_power else None,
        )
