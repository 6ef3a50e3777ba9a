"""Problems on their way to a worker, and solutions on their way back."""

import sys
import sysconfig
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem import Problem, problem_from_dict, problem_to_dict
from lowthrust_oc.problem.problem import as_stated
from lowthrust_oc.results import Solution


def packed(problem: Problem, *more: Any) -> bytes:
    """With the code of any part that a worker could not import."""
    import cloudpickle

    problem = Problem(**as_stated(problem))
    with ExitStack() as cleanup:
        for module in _users_modules(problem):
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                cleanup.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps((problem, *more))
        except Exception as error:
            raise InputError(
                f"the problem cannot be sent to a worker ({error}): let its parts hold and use "
                "plain data, not open files, locks or connections."
            ) from None


def unpacked(package: bytes) -> Any:
    import cloudpickle

    return cloudpickle.loads(package)


def without_code(solution: Solution) -> Solution:
    """Code sent back would overwrite the methods of the user's own classes with copies."""
    return replace(solution, problem=problem_from_dict(problem_to_dict(solution.problem)))


def _users_modules(problem: Problem) -> list[ModuleType]:
    names = {kind.__module__ for part in problem.parts for kind in type(part).__mro__}
    others = {name for name in names if name.split(".")[0] not in ("lowthrust_oc", "builtins")}
    modules = [sys.modules[name] for name in others if name in sys.modules]
    return [module for module in modules if not _is_installed(module)]


def _is_installed(module: ModuleType) -> bool:
    file = Path(getattr(module, "__file__", None) or "")
    homes = (sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
    return any(map(file.is_relative_to, homes))
