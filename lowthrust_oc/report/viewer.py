"""The 3D view: the scene as data, for viewer.js to draw."""

import json
from html import escape

import numpy as np

from lowthrust_oc.plots import style
from lowthrust_oc.plots.geometry import scene
from lowthrust_oc.results.history import Array, Mode
from lowthrust_oc.results.solution import Solution

_CROSS = 0.05  # the arm of the cross at an impulse, as a share of the scene
_HELP = "Drag or use the arrow keys to turn; pinch or press + and - to zoom; Home resets."


def viewer(solution: Solution) -> str:
    """A view of the trajectory that can be turned. A page may hold several."""
    view = scene(solution)
    reach = float(np.linalg.norm(np.vstack(view.extent()), ord=np.inf, axis=1).max())
    lines = [_line(points / reach, style.COLOURS[mode], False) for mode, points in view.curves]
    lines += [_line(orbit / reach, style.ENDS[name], True) for name, orbit in view.ends.items()]
    lines += [
        _line(place / reach + np.outer([-1, 1], arm), style.IMPULSE, False)
        for place in [*view.impulses, *(orbit[0] for _, orbit in view.encounters)]
        for arm in _CROSS * np.eye(3)
    ]
    colour = style.body_colour(solution.problem.body.name)
    body = {"radius": view.body_radius / reach, "colour": colour}
    data = json.dumps({"lines": lines, "body": body}, separators=(",", ":"))
    modes = {mode for mode, _ in view.curves}
    colours = {mode.name.lower(): style.COLOURS[mode] for mode in Mode if mode in modes}
    colours |= {"impulse": style.IMPULSE} if len(view.impulses) else {}
    colours |= {"encounter": style.IMPULSE} if view.encounters else {}
    key = "".join(
        f'<span class="key" style="--colour:{colour}">{escape(view.labels.get(name, name))}</span>'
        for name, colour in (colours | style.ENDS).items()
    )
    note = f"{view.note}. " if view.note else ""
    return (
        '<figure class="viewer">'
        f'<canvas tabindex="0" role="img" aria-label="The trajectory in 3D. {_HELP}"></canvas>'
        f'<script type="application/json">{data}</script>'
        f"<figcaption>{key}<br>{escape(note)}{_HELP}</figcaption></figure>"
    )


def _line(points: Array, colour: str, dashed: bool) -> dict[str, object]:
    finite = points[np.isfinite(points).all(axis=1)]
    return {"points": finite.round(4).tolist(), "colour": colour, "dashed": dashed}
