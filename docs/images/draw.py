"""Draws the manual's pictures again: python docs/images/draw.py"""

from pathlib import Path

from matplotlib.figure import Figure

import lowthrust_oc as lt
from lowthrust_oc.problems import BUNDLED

HERE = Path(__file__).parent
PAPER_KG = {66.7: 36.50, 75: 31.27, 100: 28.29, 120: 27.58, 150: 27.27, 200: 27.13}


def new_axes(**options):
    return Figure(figsize=(5.2, 3.9), dpi=130, layout="constrained").add_subplot(**options)


problem = BUNDLED["gto_geo_150d"].problem()

ax = lt.pareto(problem).plot(ax=new_axes())
ax.plot(*zip(*PAPER_KG.items(), strict=True), "s", c="#d55e00", mfc="none", label="Morante et al.")
ax.legend(frameon=False)
ax.figure.savefig(HERE / "front.png")

ax = lt.plots.trajectory_3d(lt.solve(problem), ax=new_axes(projection="3d"))
ax.figure.savefig(HERE / "trajectory.png")

case = lt.load_case(HERE.parents[1] / "tests/avoidance/avoidance.toml")
found = lt.avoid(case.conjunctions, case.spacecraft, case.engine)
found.plot(Figure(figsize=(7.5, 7.2), dpi=110)).savefig(HERE / "avoidance.png")
