"""Optimal, flyable, independently checked low-thrust transfers, with no initial guess.

State a `Problem`, then `solve` it. Names load on first use, so that importing is quick.
"""

import sys as _sys
import types as _types
import typing as _typing
from importlib import import_module as _import_module

from lowthrust_oc import _checkout

if _typing.TYPE_CHECKING:
    from lowthrust_oc import sizing
    from lowthrust_oc.errors import InputError, SlowPathWarning, SolveError
    from lowthrust_oc.problem import (
        AU_KM,
        GEO,
        NEXT,
        NEXT_HIGH_ISP,
        NEXT_HIGH_THRUST,
        Attitude,
        Body,
        ChemicalStage,
        CostLimit,
        Engine,
        Environment,
        FluxMap,
        Force,
        GeoSlot,
        Level,
        Limits,
        LogDegradation,
        MaximumDeliveredMass,
        MaximumPayload,
        MinimumDose,
        MinimumPropellant,
        MinimumTime,
        Objective,
        Orbit,
        PathConstraint,
        Planet,
        Point,
        PolynomialEngine,
        PowerSystem,
        Problem,
        Radiation,
        Rendezvous,
        SackettDegradation,
        SmallBody,
        Spacecraft,
        State,
        ThrottleTable,
        load_case,
    )
    from lowthrust_oc.replan import replan
    from lowthrust_oc.results import Estimate, Mode, Solution, load, plots, verify_folder
    from lowthrust_oc.solve import estimate, solve
    from lowthrust_oc.studies import Front, Sweep, load_study, pareto, sweep

__version__ = "0.2.0"

__all__ = [
    "AU_KM",
    "GEO",
    "NEXT",
    "NEXT_HIGH_ISP",
    "NEXT_HIGH_THRUST",
    "Attitude",
    "Body",
    "ChemicalStage",
    "CostLimit",
    "Engine",
    "Environment",
    "Estimate",
    "FluxMap",
    "Force",
    "Front",
    "GeoSlot",
    "InputError",
    "Level",
    "Limits",
    "LogDegradation",
    "MaximumDeliveredMass",
    "MaximumPayload",
    "MinimumDose",
    "MinimumPropellant",
    "MinimumTime",
    "Mode",
    "Objective",
    "Orbit",
    "PathConstraint",
    "Planet",
    "Point",
    "PolynomialEngine",
    "PowerSystem",
    "Problem",
    "Radiation",
    "Rendezvous",
    "SackettDegradation",
    "SlowPathWarning",
    "SmallBody",
    "Solution",
    "SolveError",
    "Spacecraft",
    "State",
    "Sweep",
    "ThrottleTable",
    "estimate",
    "load",
    "load_case",
    "load_study",
    "pareto",
    "plots",
    "replan",
    "sizing",
    "solve",
    "sweep",
    "verify_folder",
]

# The module of each public name; any other is in lowthrust_oc.problem.
_HOMES = {
    **dict.fromkeys(("InputError", "SlowPathWarning", "SolveError"), "errors"),
    **dict.fromkeys(("Estimate", "Mode", "Solution", "load", "verify_folder"), "results"),
    **dict.fromkeys(("estimate", "solve"), "solve"),
    "replan": "replan",
    **dict.fromkeys(("Front", "Sweep", "load_study", "pareto", "sweep"), "studies"),
}
_MODULES = {"plots": "results.plots", "sizing": "sizing"}


class _Package(_types.ModuleType):
    """This module's type: it loads the public names late."""

    def __getattr__(self, name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if name in _MODULES:
            return _import_module(f"{__name__}.{_MODULES[name]}")
        return getattr(_import_module(f"{__name__}.{_HOMES.get(name, 'problem')}"), name)

    def __setattr__(self, name: str, value: object) -> None:
        # Importing the module solve or replan would otherwise hide the function of that name.
        if not (name in ("solve", "replan") and isinstance(value, _types.ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*__all__, "__version__"]


_sys.modules[__name__].__class__ = _Package
_checkout.find_top_level_folders()
