"""The tables that ship in this folder. Each names its source in its first lines."""

import functools
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
FOLDER = Path(__file__).parent


@functools.cache
def table(name: str, labels: int = 0) -> Array:
    """The numbers below the header, less `labels` leading columns."""
    lines = (FOLDER / name).read_text(encoding="utf-8").splitlines()
    rows = [line.split(",")[labels:] for line in lines if not line.startswith("#")]
    return np.array(rows[1:], float)
