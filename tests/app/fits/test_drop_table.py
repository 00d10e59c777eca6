"""Reading a table of measured drops."""

import openpyxl
import pytest
from measured import head

import menisca
from menisca.fits.drop_table import read_drops

CLEAN = "inlet.waveform.2.0 (us),volume_pL,speed_m_per_s\n4.5,14.5,3.25\n5.5,,4.5\n"


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "drops.csv").write_text(text, encoding=encoding)
    return read_drops(tmp_path / "drops.csv", head())


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (
            "Drops of ink 7\n\n" + CLEAN.replace(",", ";").replace("5.", "5,").replace("4.", "4,").replace("3.", "3,"),
            "cp1252",
        ),
        (
            "Velocity [m/s],Drop volume (nL),inlet.waveform.2.0,note\n3.25,0.0145,4.5 µs,ok\n4.5,n/a,5.5e-6,\n",
            "utf-8-sig",
        ),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    first, second = read(tmp_path, text, encoding).firings
    assert first.measured == pytest.approx({"volume": 14.5e-15, "speed": 3.25}, rel=1e-12, abs=0)
    assert second.measured == {"speed": 4.5}
    assert [head(each.changes).inlet.waveform[2][0] for each in (first, second)] == [4.5e-6, 5.5e-6]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("echo_V,volume_pL\n20,14\n25,17\n", '"echo_V", which is not a case key'),
        ("fluid.viscosty,volume_pL\n0.002,14\n", "(?s)line 2: .*viscosity"),
        ("fluid.viscosity,volume\n0.002,14\n", "needs the unit of a volume"),
        ("fluid.viscosity,speed_m_s\n0.002,fast\n", "line 2: 'fast'"),
        ("fluid.viscosity,speed_m_s\n,3\n", 'the cell for "fluid.viscosity" is missing'),
        ("fluid.viscosity,speed_m_s\n0.002,\n", "holds no measured drop"),
        ("time_s,z_m\n0,0\n", "no column of volumes or speeds"),
    ],
)
def test_a_table_that_cannot_serve_is_refused(tmp_path, text, cause):
    with pytest.raises(menisca.CaseError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "header",
    [
        "inlet.pascal_per_volt,Volume Mean (pL),Velocity Mean (m/s)",
        "inlet.pascal_per_volt [Pa/V],Mean drop volume [pl],Avg. Velocity in m/s",
        "INLET.PASCAL_PER_VOLT,VOLUME_PL_MEAN,DROP_SPEED_M_PER_S",
        "inlet.pascal_per_volt / (Pa/V),Vol. / pL,DropVelocity (m s-1)",
        "inlet.pascal_per_volt,Volume,Speed\n,pL,m/s",
        'inlet.pascal_per_volt,"Volume\n(pL)","Speed\n(m/s)"',
        "inlet.pascal_per_volt,Volume,Speed\n[Pa/V],[pL],[m/s]\n",
        "inlet.pascal_per_volt,Volume,Velocity\n-,Mean (pL),Mean (m/s)",
        "inlet.pascal_per_volt,volume_pL,Speed\n1,,m/s",
        "Drop volume and speed\nSpeed,5\nVolume unit,pL\n\n# inlet.pascal_per_volt,volume_pL,speed_m_s",
    ],
)
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_units_in_any_style(tmp_path, header, separator):
    table = read(tmp_path, f"{header}\n4300,8.3,3.9\n4700,9.5,5.3\n".replace(",", separator))
    found = [(head(each.changes).inlet.pascal_per_volt, *each.measured.values()) for each in table.firings]
    assert found == [pytest.approx(row, rel=1e-12, abs=0) for row in [(4300, 8.3e-15, 3.9), (4700, 9.5e-15, 5.3)]]
    assert table.firings[0].line == header.count("\n") + 2 and not table.warnings
    assert "8.3 pL to 9.5 pL" in table.description and "3.9 m/s to 5.3 m/s" in table.description


def test_a_key_takes_its_unit_from_the_row_under_it(tmp_path):
    (drop,) = read(tmp_path, "fluid.viscosity,volume_pL\ncP,\n3,14\n").firings
    assert head(drop.changes).fluid.viscosity == 3e-3


def test_spreads_and_summaries_are_left_out_by_name(tmp_path):
    header = "Drop #,Volume SD (pL),Volume (pL),Stage speed (m/s)\n"
    table = read(tmp_path, header + "1,0.1,8,1\n2,0.2,9,1\nMean,0.15,8.5,1\n")
    assert [each.measured for each in table.firings] == [
        {"volume": pytest.approx(v, abs=1e-24)} for v in (8e-15, 9e-15)
    ]
    assert '"Volume SD (pL)", "Stage speed (m/s)"' in table.warnings[0] and table.warnings[1].endswith(": 4.")


def test_errors_in_a_workbook_count_as_in_text(tmp_path):
    book = openpyxl.Workbook()
    for row in [["volume_pL", "speed_m_s"], [8, 3], ["#N/A", "#N/A"]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert read_drops(tmp_path / "a.xlsx", head()).warnings[0].endswith("left out: 3.")
    book.active.append([9, "#DIV/0!"])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(menisca.CaseError, match="line 4: '#DIV/0!'"):
        read_drops(tmp_path / "a.xlsx", head())
