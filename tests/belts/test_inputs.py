import json
import pickle

import numpy as np
import pytest

from lowthrust_oc.astro.belts import flux
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.cases.radiation_tables import (
    degradation_from_table,
    radiation_from_table,
    table_of,
)
from lowthrust_oc.problem.radiation.degradation import LogDegradation, SackettDegradation
from lowthrust_oc.problem.radiation.flux_map import FluxMap
from lowthrust_oc.problem.radiation.radiation import Radiation

ROWS = ((1.5, 1, 4000, 250.5), (1.5, 2, 1000, 0), (3, 1, 16_000, 20), (3, 4, 250, 10))
SMALL = FluxMap(energies_mev=(0.5, 10), rows=ROWS)
WIDE = "L,B/B0,>0.5 MeV,>10 MeV\n" + "".join(",".join(map(str, row)) + "\n" for row in ROWS)
LONG = "L,B/B0,Energy (MeV),Flux (1/cm2/s)\n" + "".join(
    f"{row[0]},{row[1]},{energy},{value}\n"
    for row in reversed(ROWS)
    for energy, value in zip((0.5, 10), row[2:], strict=True)
)


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "map.csv").write_bytes(text.encode(encoding))
    return FluxMap.from_csv(tmp_path / "map.csv")


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        LONG,
        LONG.upper(),
        WIDE.replace(",", ";").replace(".", ",").replace("16000", "16.000"),
        WIDE.replace(",", "\t").replace("\n", "\r\n\r\n"),
        WIDE.replace("16000", '"16,000"').replace("4000", "4.0E+03"),
        WIDE.replace(">0.5 MeV", "flux_500keV").replace("L,B/B0", "Lm,B_over_B0"),
        "AP9 mean,,,\n# L, then the field\n" + WIDE + ",,,\n# end\n",
        LONG.replace("MeV", "keV").replace(",0.5,", ",500,").replace(",10,", ",10000,"),
        LONG + LONG,
        LONG.replace("Energy (MeV),Flux (1/cm2/s)", "energy,flux\nRe,-,MeV,cm-2 s-1"),
        LONG.replace("Flux (1/cm2/s)", "Omnidirectional integral proton flux [#/cm²/s]"),
        LONG.replace("Energy (MeV),Flux (1/cm2/s)", "energy_mev,j").replace(",", " "),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_ordinary_variations_of_a_file_give_the_same_map(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == SMALL


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header row"),
        (WIDE.splitlines()[0], "no rows of numbers"),
        (WIDE.replace("B/B0", "B (gauss)"), "no column of B/B0 or latitude"),
        (LONG.replace("Energy (MeV)", "Energy"), "name the unit"),
        (LONG.replace("1/cm2/s", "1/cm2/s/MeV"), "integral flux"),
        (LONG.replace("1/cm2/s", "1/m2/s"), r"per cm\^2"),
        (LONG.replace("1/cm2/s", "cm-2 s-1 sr-1"), "omnidirectional"),
        *(
            (LONG.replace("Flux (1/cm2/s)", title), "row 1: column .*per cm\\^2 and second")
            for title in (
                *("flux (#/cm2/day)", "flux per min", "flux (cm-2)", "flux\n,,,1/cm2/year"),
                *("log10 flux", "ln(flux)", "flux (10^6/cm2/s)", "flux (pfu)", "electron flux"),
            )
        ),
        (LONG.replace("(MeV)", "(log10 MeV)"), "row 1: column 'Energy"),
        (WIDE.replace(">", "<"), "above each energy"),
        ("AE8 MAX\n" + WIDE, "row 1: this note says 'ae8'"),
        (WIDE.replace("MeV\n", "MeV\nkm,-,/cm2/s,/cm2/s\n"), "give L in Earth radii"),
        (WIDE + "L,B/B0,>10 MeV,>0.5 MeV\n4,1,5,5\n", "row 6: a second table"),
        (WIDE.replace("250.5", "#N/A"), "row 2: '>10 MeV' is '#N/A'"),
        (WIDE.replace("250.5", "250,5"), "row 2: it has more cells"),
        (WIDE.replace("250.5", "5000"), "L = 1.5, B/B0 = 1 the flux rises with energy"),
        (WIDE.replace("250.5", "-1e31"), "zero or more"),
        (WIDE.replace("250.5", "1e999"), "finite"),
        (WIDE.replace("\n3,", "\n19113,"), "in Earth radii"),
        (WIDE.replace("1.5,2", "1.5,0.2"), "1 or more"),
        (WIDE + "3,4,260,10\n", "row 6: this position already has another flux"),
        (WIDE.replace(">0.5 MeV", "0.5-10 MeV"), "above each energy"),
        (LONG.replace("3,4,10,10\n", ""), "L = 3, B/B0 = 4 has no flux at 10 MeV"),
        (WIDE.split("\n3,")[0], "two or more values of L"),
        pytest.param(WIDE * 20_000, "over the limit of 1 MB", id="large"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_reason(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"map\.csv: .*{message}"):
        read(tmp_path, text)


def test_a_map_is_log_linear_between_its_rows_and_zero_beyond():
    found = flux.tabulated(
        SMALL, np.array([1.5, 4.5**0.5, 1.4, 3.1, 3]), np.r_[0, 0, 0, 0, 1], np.array([0.5])
    )
    assert found[:, 0] == pytest.approx([4000, 8000, 0, 0, 0], rel=1e-5)


def test_dutta_s_flux_written_out_as_a_map_gives_his_dose(tmp_path):
    shell, degrees = (grid.ravel() for grid in np.mgrid[1.2:5:0.1, 0:46:3])
    energies = np.geomspace(2, 16, 25)
    rows = np.c_[shell, degrees, flux.dutta(shell, np.radians(degrees), energies)]
    header = "L,Magnetic latitude (deg)," + ",".join(f">{energy} MeV" for energy in energies)
    np.savetxt(tmp_path / "map.csv", rows, "%.6g", ",", header=header, comments="")
    own = radiation_from_table({"flux": "map.csv"}, tmp_path)
    places = [11_000, 15_000, 20_000, 15_000], [0, 0, 0.1, 0.4]
    expected = Radiation(flux="dutta").dose_map.rates(*places)
    assert own.dose_map.rates(*places) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    "value",
    [
        Radiation(),
        Radiation(flux="Dutta", min_energy_mev="3", tilted=False),
        Radiation(flux=SMALL, cover_glass_um=150),
        LogDegradation(),
        LogDegradation(loss_per_decade=0.3, initial_dose_mev_g=1e9),
        SackettDegradation(back_shield_mils=6, resistivity_ohm_cm=2),
        SackettDegradation(back_shield_mils="Infinite"),
    ],
)
def test_values_survive_json_and_pickle(value):
    back = radiation_from_table if isinstance(value, Radiation) else degradation_from_table
    assert back(json.loads(json.dumps(table_of(value), allow_nan=False))) == value
    assert pickle.loads(pickle.dumps(value)) == value


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"flux": "ap9"}, 'radiation.flux = .*"ap8" or "dutta"'),
        ({"flux": "absent.csv"}, "radiation.flux: .*cannot read"),
        ({"cover_glass_um": 0.1}, "radiation.cover_glass_um = 0.1: .*micrometres"),
        ({"cover_glass_um": 100, "min_energy_mev": 3}, "both given"),
        ({"flux": table_of(SMALL), "min_energy_mev": 0.2}, "covers 0.5 to 10 MeV"),
        ({"flux": table_of(SMALL), "cover_glass_um": 1000}, "dose starts at 12.1 MeV"),
        ({"tilt": True}, "Did you mean tilted"),
    ],
)
def test_bad_radiation_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        radiation_from_table(table)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "degradation.law is missing"),
        ("log", r"a line \[degradation\]"),
        ({"law": "log", "loss_per_decade": 20}, "degradation.loss_per_decade = 20: .*fraction"),
        ({"Law": "Sackett", "front_shield_mils": 150}, "3 to 30 mils"),
        ({"law": "sackett", "resistivity_ohm_cm": 5}, "1 to 3 or 7 to 13"),
        ({"law": "log", "front_shield_mils": 6}, "degradation.front_shield_mils is not a known"),
    ],
)
def test_bad_degradation_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        degradation_from_table(table)
