"""The names of the files that a solution or a study puts in its folder."""

SUMMARY = "summary.json"
THRUST = "thrust.csv"
IMPULSES = "impulses.csv"
CONTROLS = "controls.csv"
ARCHIVE = "solution.npz"
OVERVIEW = "overview.png"
REPORT = "report.html"
TRADE, AVOIDANCE_PICTURE = "trade.csv", "avoidance.png"
FAILED = "failed"
EXPORTS = {
    "oem": "trajectory.oem",
    "stk": "trajectory.e",
    "spk": "trajectory.bsp",
    "opm": "manoeuvres.opm",
    "aem": "attitude.aem",
    "burns": "burns.csv",
    "steering": "steering.csv",
    "csv": "history.csv",
}

INDEX = "study.json"
POINTS = "points"
TABLES = {kind: f"{kind}.csv" for kind in ("front", "sweep", "margins", "fleet")}

INVENTORY = "lowthrust-files.json"

# Whatever has one of these names is taken as part of the solution beside it.
SOLUTION_FILES = (SUMMARY, THRUST, IMPULSES, ARCHIVE)
DERIVED_FILES = (OVERVIEW, REPORT, TRADE, AVOIDANCE_PICTURE, *EXPORTS.values())
STUDY_FILES = (INDEX, *TABLES.values())
ALL_FILES = (*SOLUTION_FILES, CONTROLS, *DERIVED_FILES, *STUDY_FILES)
