"""The stored solution: one NumPy archive of plain arrays and a JSON header, with no pickles."""

import io
import json
import zipfile
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from lowthrust_oc import __version__
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem import problem_from_dict, problem_to_dict
from lowthrust_oc.problem.cases.migrations import upgraded
from lowthrust_oc.results import totals
from lowthrust_oc.results.history import COLUMNS, History
from lowthrust_oc.results.stage import ARRAYS as STAGE_ARRAYS
from lowthrust_oc.results.stage import Stage
from lowthrust_oc.results.transfer import Alternative, Transfer
from lowthrust_oc.verify import FlightPlan, Verification

AnyTransfer = TypeVar("AnyTransfer", bound=Transfer)

FORMAT = "lowthrust_oc solution"
VERSION = 3
MAX_BYTES = 2 * 1024**3
_MOST_HEADER_BYTES = 100_000_000
_FREELY_UNPACKED_BYTES = 10_000_000
_MOST_PACKING = 20  # we store arrays as they are, and even zipped again they shrink by under half

_HEADER = "header.json"
_STAGE_FIGURES = ("name", "penalty", "flight_days", "propellant_kg")
_FIGURES = ("slopes", "optimality", "stage_seconds")
_OPTIONAL_ARRAYS = (
    *("plan_settings", "plan_controls", "switching_function"),
    *("history_level", "history_thrusters", "history_power_kw"),
    *("history_mean_position_km", "history_mean_velocity_km_s"),
)


def archive_bytes(solution: Transfer) -> bytes:
    """The whole solution as the contents of a file."""
    arrays: dict[str, Any] = {
        f"history_{name}": values for name, values in solution.history.columns().items()
    }
    arrays["plan_rows"] = totals.rows(solution.plan)
    if solution.plan.settings is not None:
        arrays["plan_settings"] = np.asarray(solution.plan.settings, float).reshape(-1, 3)
    optional = {
        "plan_controls": solution.plan.controls,
        "switching_function": solution.switching_function,
    }
    arrays |= {name: values for name, values in optional.items() if values is not None}
    arrays |= {f"named_{name}": values for name, values in solution.history.named.items()}
    arrays |= {f"costate_{name}": values for name, values in solution.costates.items()}
    for index, stage in enumerate(solution.stages):
        arrays[f"stage_{index}"] = np.array([getattr(stage, name) for name in STAGE_ARRAYS])
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.writestr(_HEADER, json.dumps(_header(solution), indent=1, default=float))
    return buffer.getvalue()


def read_archive(path: Path | io.BytesIO, kind: type[AnyTransfer]) -> AnyTransfer:
    """The solution in a file. Raises InputError if it is damaged, foreign or too new."""
    try:
        with zipfile.ZipFile(path) as archive:
            return _solution(_checked_header(archive), archive, kind)
    except InputError as error:
        raise InputError(f"cannot load '{path}': {error}") from None
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(f"cannot load '{path}': {error.strerror}.") from None
    except Exception as error:  # zipfile, zlib, json and numpy each fail in their own ways
        raise InputError(
            f"cannot load '{path}': it is damaged, or is not a stored solution"
            f" ({type(error).__name__}: {error}). Give the folder that a solve wrote, restore the"
            " file, or solve the problem again."
        ) from None


def _header(solution: Transfer) -> dict[str, Any]:
    plan, verification = solution.plan, solution.verification
    return {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"lowthrust_oc {__version__}",
        "problem": problem_to_dict(solution.problem),
        "plan": {
            "departure_deg": list(plan.departure_deg),
            "flight_s": plan.flight_s,
            "propellant_kg": plan.propellant_kg,
            "throttle": plan.throttle,
            "revolution_starts_s": list(plan.revolution_starts_s),
            "launch_delay_s": plan.launch_delay_s,
            "excess_velocity_km_s": list(plan.excess_velocity_km_s),
            "impulses": totals.impulses(plan).tolist(),
            "isp_s": plan.isp_s,
            "power_kw": plan.power_kw,
            "control_names": list(plan.control_names),
            "initial_states": dict(plan.initial_states),
            "waypoints_s": list(plan.waypoints_s),
            "departure_state": plan.departure_state,
            "target_state": plan.target_state,
            "encounters_s": list(plan.encounters_s),
            "launch_mass_kg": plan.launch_mass_kg,
            "capture_kg": plan.capture_kg,
        },
        "verification": None if verification is None else verification.to_dict(),
        "method": solution.method,
        "failure": solution.failure,
        "cut_short": solution.cut_short,
        "named": list(solution.history.named),
        "costates": list(solution.costates),
        "stages": [
            {name: getattr(stage, name) for name in _STAGE_FIGURES} for stage in solution.stages
        ],
        "alternatives": [other._asdict() for other in solution.alternatives],
        **{name: getattr(solution, name) for name in _FIGURES},
    }


def _checked_header(archive: zipfile.ZipFile) -> dict[str, Any]:
    size = sum(member.file_size for member in archive.infolist())
    if size > MAX_BYTES:
        raise InputError(f"it holds {size:,} bytes; the limit is {MAX_BYTES:,}.")
    packed = sum(member.compress_size for member in archive.infolist())
    if size > _MOST_PACKING * packed + _FREELY_UNPACKED_BYTES:
        raise InputError(
            f"its {packed:,} bytes would unpack to {size:,}, which no stored solution does."
            " Give the solution.npz that a solve wrote."
        )
    if _HEADER in archive.namelist() and archive.getinfo(_HEADER).file_size > _MOST_HEADER_BYTES:
        raise InputError(f"its header is over the limit of {_MOST_HEADER_BYTES:,} bytes.")
    header = json.loads(archive.read(_HEADER)) if _HEADER in archive.namelist() else None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError("it is not a stored solution. Give the folder that a solve wrote.")
    if header["version"] > VERSION:
        raise InputError(
            f"it is in format {header['version']}, and lowthrust_oc {__version__} reads formats"
            f" up to {VERSION}. Upgrade lowthrust_oc."
        )
    return header


def _solution(
    header: dict[str, Any], archive: zipfile.ZipFile, kind: type[AnyTransfer]
) -> AnyTransfer:
    def array(name: str) -> Any:
        if name in _OPTIONAL_ARRAYS and f"{name}.npy" not in archive.namelist():
            return None
        # Reading a member to its end is what checks its checksum.
        return np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)

    verification, failure = header["verification"], header["failure"]
    return kind(
        problem=problem_from_dict(upgraded(header["problem"], header["version"])),
        plan=_plan(
            header["plan"], array("plan_rows"), array("plan_settings"), array("plan_controls")
        ),
        history=History(
            **{name: array(f"history_{name}") for name in COLUMNS},
            named={name: array(f"named_{name}") for name in header.get("named", ())},
        ),
        costates={name: array(f"costate_{name}") for name in header.get("costates", ())},
        switching_function=array("switching_function"),
        stages=tuple(
            Stage(*(figures[name] for name in _STAGE_FIGURES), *array(f"stage_{index}"))
            for index, figures in enumerate(header.get("stages", ()))
        ),
        verification=None if verification is None else Verification.from_dict(verification),
        method=str(header["method"]),
        failure=None if failure is None else str(failure),
        cut_short=bool(header.get("cut_short")),
        alternatives=tuple(_alternative(other) for other in header.get("alternatives", ())),
        **{name: {k: float(v) for k, v in header[name].items()} for name in _FIGURES},
    )


def _plan(
    stored: dict[str, Any],
    rows: np.ndarray,
    settings: np.ndarray | None,
    controls: np.ndarray | None,
) -> FlightPlan:
    raan_deg, argp_deg, true_anomaly_deg = map(float, stored["departure_deg"])
    x, y, z = map(float, stored.get("excess_velocity_km_s", (0, 0, 0)))
    impulses = stored.get("impulses", [])
    isp_s, power_kw = stored.get("isp_s"), stored.get("power_kw")
    launch_kg = stored.get("launch_mass_kg")
    return FlightPlan(
        departure_deg=(raan_deg, argp_deg, true_anomaly_deg),
        flight_s=float(stored["flight_s"]),
        propellant_kg=float(stored["propellant_kg"]),
        rows=rows.astype(float).reshape(len(rows), 6),
        throttle=float(stored["throttle"]),
        revolution_starts_s=tuple(map(float, stored["revolution_starts_s"])),
        launch_delay_s=float(stored.get("launch_delay_s", 0)),
        excess_velocity_km_s=(x, y, z),
        settings=None if settings is None else settings.astype(float).reshape(len(rows), 3),
        impulses=np.array(impulses, float).reshape(len(impulses), 5),
        isp_s=None if isp_s is None else float(isp_s),
        power_kw=None if power_kw is None else float(power_kw),
        controls=controls,
        control_names=tuple(map(str, stored.get("control_names", ()))),
        initial_states={k: float(v) for k, v in stored.get("initial_states", {}).items()},
        waypoints_s=tuple(map(float, stored.get("waypoints_s", ()))),
        departure_state=tuple(map(float, stored.get("departure_state") or ())) or None,
        target_state=tuple(map(float, stored.get("target_state") or ())) or None,
        encounters_s=tuple((float(a), float(b)) for a, b in stored.get("encounters_s", ())),
        launch_mass_kg=None if launch_kg is None else float(launch_kg),
        capture_kg=float(stored.get("capture_kg", 0)),
    )


def _alternative(stored: dict[str, Any]) -> Alternative:
    figures: dict[str, Any] = {name: float(stored[name]) for name in Alternative._fields[:-1]}
    return Alternative(
        **figures, encounter_days=tuple(map(float, stored.get("encounter_days", ())))
    )
