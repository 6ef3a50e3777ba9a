"""The pieces of a self-contained page. Each escapes the text it is given and returns HTML."""

import base64
import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from lowthrust_oc import __version__
from lowthrust_oc.plots.style import png
from lowthrust_oc.problem import Problem
from lowthrust_oc.problem.cases.casefile import case_tables
from lowthrust_oc.results.table import Row, html_table, one_line

_HERE = Path(__file__).parent
_DPI = 160
_LEVEL = "{power_kw:g} kW, {thrust_n:g} N, {flow_mg_s:.4g} mg/s"


def page(title: str, verdict: str, good: bool, sections: Iterable[str]) -> str:
    """A whole document. Its policy lets a browser fetch nothing and run only our script."""
    script = (_HERE / "viewer.js").read_text(encoding="utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}; script-src 'sha256-{digest}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{escape(one_line(title))}</title>
<style>{(_HERE / "page.css").read_text(encoding="utf-8")}</style>
</head>
<body>
<header>
<h1>{escape(one_line(title))}</h1>
<p class="verdict {"good" if good else "bad"}">{escape(verdict)}</p>
</header>
<main>{"".join(sections)}</main>
<footer>Made by lowthrust_oc {__version__}</footer>
<script>{script}</script>
</body>
</html>
"""


def section(heading: str, *pieces: str) -> str:
    return f"<section><h2>{escape(heading)}</h2>{''.join(pieces)}</section>\n"


def side_by_side(*pieces: str) -> str:
    """Columns on a wide screen, one below another on a narrow one."""
    return f'<div class="columns">{"".join(f"<div>{piece}</div>" for piece in pieces)}</div>'


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def figure(caption: str, draw: Callable[[Figure], object], inches: Sequence[float]) -> str:
    """What `draw` puts on a Matplotlib figure, as an embedded image."""

    def laid_out(canvas: Figure) -> None:
        canvas.set_layout_engine("constrained")
        draw(canvas)

    image = base64.b64encode(png(laid_out, (inches[0], inches[1]), _DPI)).decode()
    return (
        f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,{image}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )


def inputs_section(problem: Problem) -> str:
    """The problem under the names of a case file: a small table for each of its tables."""
    stated = case_tables(problem)
    tables = {name: value for name, value in stated.items() if isinstance(value, dict | list)}
    general = {name: value for name, value in stated.items() if name not in tables}
    cards = (
        html_table(_flattened(table, ""), name)
        for name, table in {"problem": general, **tables}.items()
        if table
    )
    return section("Inputs", f'<div class="cards">{"".join(cards)}</div>')


def _flattened(value: Any, name: str) -> Iterator[Row]:
    if name == "levels":
        value = {n: _LEVEL.format(**level) for n, level in enumerate(value, start=1)}
    if name.rpartition(".")[2] == "coefficients":
        value = f"{len(value):,}, fitted to an SPK file"
    if isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        value = dict(enumerate(value, start=1))
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _flattened(item, f"{name}.{key}" if name else str(key))
    else:
        yield name, str(value)
