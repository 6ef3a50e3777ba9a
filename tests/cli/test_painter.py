"""The second process, which is sent plans before they are verified."""

import io

import numpy as np
from PIL import Image

from lowthrust_oc import plots
from lowthrust_oc.cli.painter import overview_painter
from lowthrust_oc.plots import style
from lowthrust_oc.results.storage.inventory import stamp


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)))


def test_the_picture_is_of_the_saved_solution_and_not_of_a_draft(sketch, tmp_path):
    solution = sketch()
    with overview_painter() as painter:
        painter.draw(sketch(0.8))
        painter.finish(solution)
        painter.save(solution.save(tmp_path), stamp(tmp_path))
    direct = style.png(lambda figure: plots.overview(solution, figure=figure), (12, 7.5), 110)
    np.testing.assert_array_equal(pixels((tmp_path / "overview.png").read_bytes()), pixels(direct))
