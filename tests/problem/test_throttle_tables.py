"""Throttle tables that can be read in more than one way: no level is invented, lost or changed."""

import numpy as np
import pytest

import lowthrust_oc as lt

HEADER = "Level,Power (kW),Thrust (mN),Isp (s)\n"
ROWS = "1,1.5,95.5,1450\n2,3,180,2100\n3,4.5,255,1850\n"
TABLE = HEADER + ROWS
UNNAMED = "Power (kW),Thrust (mN),Isp (s)\n1.5,95.5,1450\n3,180,2100\n"
EMTG = """\
PPU efficiency,0.9
PPU min power (kW),1.0
#Throttle level,Mass flow rate (mg/s),Beam Voltage (V),Thrust (mN),Thruster input power (kW)
TL1,7.0,300,110,1.8
TL2,13.0,300,220,3.6
"""


def named(*names):
    rows = zip(names, ROWS.splitlines(), strict=True)
    return HEADER + "".join(f"{name}{row[1:]}\n" for name, row in rows)


@pytest.fixture
def read(tmp_path):
    def levels(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return np.array(lt.ThrottleTable.from_csv(tmp_path / "table.csv").points)

    return levels


@pytest.mark.parametrize(
    "text",
    [
        named("#1", "#2", "#3"),
        named("Min", "Nominal", "Max"),
        TABLE + "Total,9,530.5,5400\nMeasured on xenon, in vacuum\n# was 1.4, 90, 1400\n",
        TABLE.replace("\n2,", "\nHigh voltage\n2,"),
        TABLE.replace("\n2,", f"\n{HEADER}2,"),
        HEADER + "-,-,-,-\n" + ROWS,
    ],
)
def test_labels_notes_and_totals_leave_the_levels_as_they_are(read, text):
    assert read(text)[:, :2].tolist() == [[1.5, 0.0955], [3, 0.18], [4.5, 0.255]]


def test_the_total_flow_and_the_processors_power_are_taken_over_the_anodes(read):
    header = "Discharge power (kW),PPU input (kW),Thrust (mN),Anode flow (mg/s),Total (mg/s)"
    assert read(f"{header}\n1.5,1.65,95.5,6.0,6.7")[0] == pytest.approx([1.65, 0.0955, 6.7e-6])


def test_the_processors_loss_is_added_to_emtgs_thruster_power(read):
    assert read(EMTG)[:, 0] == pytest.approx([2, 4])
    assert read(EMTG.replace("Thruster input", "PPU input"))[:, 0] == pytest.approx([1.8, 3.6])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("P (kW),T (mN),Anode flow (mg/s)\n1.5,95.5,6", r"row 1: 'Anode flow \(mg/s\)' is only"),
        (TABLE.replace("Power", "Discharge power"), 'row 1: .*Add a column "total power'),
        (EMTG.partition("\n")[2], "row 2: 'Thruster input power .* is only part"),
        (EMTG.replace("Thruster input", ""), "row 1: .* may or may not count this loss"),
        (f"{UNNAMED}Krypton\nPower (kW),Isp (s),Thrust (mN)\n1.5,1600,80", "row 5: a second table"),
        (f"Xenon\n{TABLE}Krypton\n{TABLE}", "row 7: a second table"),
        ("P (W);T (mN);Isp (s)\n1.500;95;1.450", "row 2: .* may be 1.5 or 1500"),
        ("P (W)\tT (mN)\tIsp (s)\n1,500\t95\t1,450", "row 2: .* may be 1500 or 1.5"),
        ("P (W),T (mN),Isp (s)\n1.500,95,1.450", "row 2: isp = 1.45: .*thousands"),
        (TABLE + "Max,4.5,255,2100", "row 5: .*'Max' may be a level or a summary"),
        (TABLE + "Mittelwert,3,176.8,1800", "row 5: .* may be a level or a summary"),
        (TABLE + ",9,530.5,1800", "row 5: .* may be a level or a summary"),
        (named("Low", "Mid", "High") + "Max,4.5,255,2100", "row 5: .* a level or a summary"),
        (named("Low", "Average", "High").replace("2100", "1700"), "row 3: .* a level or a summary"),
        (TABLE.replace("3,180,2100", "#REF!,#REF!,#REF!"), "row 3: .* is '#REF!'"),
        (TABLE.replace("1.5,95.5,1450", "#REF!,#REF!,#REF!"), "row 2: .* is '#REF!'"),
        (TABLE.replace("3,180,2100", ",,"), "row 3: .* is ''"),
        (UNNAMED + "TBD,TBD,TBD", "row 4: .* is 'TBD'"),
        (named(1, "#2", 3), "row 3: its # may be part of a name"),
        (TABLE.replace("\n2,", '\n"Note\n2,'), "row 3: a quotation mark is not closed"),
    ],
    ids=lambda value: value[-20:].strip(),
)
def test_an_ambiguous_table_is_refused_with_its_row_and_the_cause(read, text, message):
    with pytest.raises(lt.InputError, match=message):
        read(text)


def test_a_table_of_volts_and_amps_is_refused_for_its_missing_power(read):
    header = "Discharge voltage (V),Discharge current (A),Total flow rate (mg/s),Thrust (mN)\n"
    with pytest.raises(lt.InputError, match="row 1: there is no column of power"):
        read(header + "250,3.0,3.6,48\n300,4.4,5.2,81\n")
