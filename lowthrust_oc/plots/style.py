"""What the plots share: colours, new axes, the legend and the way to an image."""

import io
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from lowthrust_oc.errors import InputError
from lowthrust_oc.results.history import Array, Mode

# Apart in lightness as well as hue, so they survive grey print and colour blindness.
COLOURS = {Mode.BURN: "#d55e00", Mode.COAST: "#8ecbf0", Mode.SHADOW: "#27224a"}
LINE = "#0b5c94"
ENDS = {"departure": "#00875f", "arrival": "#000000"}
IMPULSE = "#c2188b"
_BODIES = {"earth": "#7d8ea3", "sun": "#f0b400", "mars": "#b98068"}

_OWN_IMAGES: Any = {
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 9,
    "text.hinting": "no_hinting",  # hinting the letters is slow, and barely shows
    "text.usetex": False,
}


def body_colour(name: str) -> str:
    return _BODIES.get(name, "#9a9a9a")


def new_figure(**options: Any) -> Figure:
    """A figure that notebooks and pyplot.show() will display."""
    from matplotlib import pyplot

    return pyplot.figure(**options)


def new_axes(**options: Any) -> Axes:
    return new_figure(layout="constrained").add_subplot(**options)


def against_time(ax: Axes, days: Array, label: str) -> Axes:
    ax.set(xlabel="time (days)", ylabel=label)
    ax.set_xlim(0, days[-1] if 0 < days[-1] < math.inf else 1)
    ax.grid(color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def mode_handles(modes: Iterable[int]) -> list[Line2D]:
    """Legend entries for the modes that occur."""
    present = set(modes)
    return [
        Line2D([], [], color=COLOURS[mode], linewidth=3, label=mode.name.lower())
        for mode in Mode
        if mode in present
    ]


def landmarks(
    ax: Axes, ends: Mapping[str, Array], labels: Mapping[str, str], impulses: Array
) -> list[Line2D]:
    """Draw the first and last orbits and the impulses, and return their legend entries."""
    handles = []
    for (name, orbit), marker in zip(ends.items(), "os", strict=True):
        look: dict[str, Any] = {"color": ENDS[name], "lw": 0.9, "ls": (0, (4, 3)), "ms": 4}
        label = labels[name].replace("$", r"\$")  # a body's name is not mathematics
        handles += ax.plot(*orbit.T, marker=marker, markevery=[0], label=label, **look)
    if len(impulses):
        look = {"color": IMPULSE, "ls": "", "ms": 11, "mec": "white", "mew": 0.5}
        handles += ax.plot(*impulses.T, marker="*", label="impulse", **look)
    return handles


def legend_above(ax: Axes, handles: Sequence[Artist]) -> None:
    """A one-row legend that hides no data."""
    if handles:
        ax.legend(
            handles=handles,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=len(handles),
            frameon=False,
            fontsize="small",
            borderaxespad=0.1,
            columnspacing=1.1,
            handlelength=1.4,
            handletextpad=0.5,
        )


def require_choice(name: str, value: str, choices: Iterable[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} = {value!r} cannot be plotted: choose from {', '.join(choices)}.")


def png(draw: Callable[[Figure], object], inches: tuple[float, float], dpi: int) -> bytes:
    """Draw on a figure of our own, and return the image."""
    with own_canvas(inches, dpi) as canvas:
        draw(canvas.figure)
        canvas.draw()
        return encoded(canvas)


@contextmanager
def own_canvas(inches: tuple[float, float], dpi: int) -> Iterator[FigureCanvasAgg]:
    """A canvas with no pyplot or screen, to use within the block."""
    with mpl.rc_context(_OWN_IMAGES), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        yield FigureCanvasAgg(Figure(figsize=inches, dpi=dpi, facecolor="white"))


def encoded(canvas: FigureCanvasAgg) -> bytes:
    """What has been drawn on the canvas, as a PNG."""
    image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    buffer = io.BytesIO()
    image.convert("RGB").save(buffer, "png", compress_level=2)
    return buffer.getvalue()
