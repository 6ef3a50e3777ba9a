"""Short tables of labelled figures, for a terminal and for a notebook or page."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

Row = tuple[str, str]

# Some spreadsheets start a new cell at a semicolon, a tab or a line break, whatever the quoting.
_FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")


def one_line(text: str) -> str:
    """Users' text without line breaks or terminal control codes."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def text_table(title: str, rows: Sequence[Row]) -> str:
    """A title over two aligned columns."""
    width = max(len(label) for label, _ in rows)
    lines = (f"  {one_line(label):<{width}}  {one_line(value)}" for label, value in rows)
    return "\n".join([one_line(title), *lines])


def html_table(rows: Iterable[Sequence[str]], title: str = "", header: Sequence[str] = ()) -> str:
    """A table whose first column names the rows. Everything is escaped."""
    caption = f"<caption>{escape(title)}</caption>" if title else ""
    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in header)
    body = "".join(
        f'<tr><th scope="row">{escape(label)}</th>'
        + "".join(f"<td>{escape(cell)}</td>" for cell in cells)
        + "</tr>"
        for label, *cells in rows
    )
    thead = f"<thead><tr>{head}</tr></thead>" if header else ""
    return f"<table>{caption}{thead}<tbody>{body}</tbody></table>"


def csv_text(rows: Sequence[Mapping[str, Any]]) -> str:
    """Numbers in full precision, and text that no spreadsheet takes for a formula."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for cells in [list(rows[0]), *(list(row.values()) for row in rows)]:
        writer.writerow(_FORMULA.sub(r"\1'", c) if isinstance(c, str) else c for c in cells)
    return buffer.getvalue()


def strict_json(value: Any) -> Any:
    """The same data with plain floats, and None for NaN and infinity, which JSON lacks."""
    if isinstance(value, Mapping):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
