"""A workbook gives what its table gives as CSV."""

import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

from menisca import CaseError, read_signal
from menisca.core.inputs.signals.signal_file import load_signal
from menisca.core.inputs.signals.table_columns import Wanted

ROWS = [["time_us", "p_kPa"], [0, 0], [2, -8], [5, -8], [7, 0]]


def xlsx(path, rows, stray=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if stray:
        book.active[stray] = "oops"
    book.save(path)
    return path


def ods(path, rows):
    """An error is written as LibreOffice writes it."""

    def cell(value):
        kind = f'"float" office:value="{value}"' if isinstance(value, int) else '"string"'
        kind += ' office:string-value="" calcext:value-type="error"' * str(value).startswith("#")
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    table = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<office:body><table:table table:name="a">{table}</table:table></office:body>')
    return path


def csv(path, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


@pytest.mark.parametrize("save", [csv, xlsx, ods])
@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#NAME?"])
@pytest.mark.parametrize("line", [2, 4, 6])
def test_a_row_of_errors_is_refused_with_its_line(tmp_path, save, error, line):
    assert read_signal(save(tmp_path / "clean", ROWS))[1].tolist() == [0, -8000, -8000, 0]
    with pytest.raises(CaseError, match=f"line {line}: '{error[:-1]}.' under \"time_us\" is not a number"):
        read_signal(save(tmp_path / "damaged", [*ROWS[: line - 1], [error, error], *ROWS[line - 1 :]]))


def test_an_error_in_another_language_is_no_comment(tmp_path):
    with pytest.raises(CaseError, match="line 3: '#NV'"):
        read_signal(csv(tmp_path / "a.csv", [*ROWS[:2], ["#NV", "#NV"], *ROWS[2:]]))


def test_a_stray_far_cell_takes_little_memory(tmp_path):
    """Read whole, the first would take 700 GB and the second 3 GB."""
    files = [xlsx(tmp_path / f"{cell}.xlsx", ROWS, cell) for cell in ("XFD1048576", "CQ1000000", "K900")]
    script = """if True:
        import re, sys, menisca
        for file in sys.argv[1:]:
            try:
                print(menisca.read_signal(file)[1].min())
            except menisca.CaseError as error:
                print(error)
        print(re.search(r"VmHWM:\\s*([0-9]+)", open("/proc/self/status").read())[1])
    """
    done = subprocess.run([sys.executable, "-c", script, *files], capture_output=True, text=True, check=True)
    farthest, far, near, kilobytes = done.stdout.splitlines()
    assert "as far as XFD1048576" in farthest and "as far as CQ1000000" in far and "delete the stray cell" in far
    assert near == "-8000.0" and int(kilobytes) < 200_000


def test_a_row_of_errors_in_a_binary_workbook_gives_a_warning():
    """Its fourth row is #N/A, which the library cannot tell from an empty one."""
    signal = load_signal(Path(__file__).with_name("files") / "error-row.xls", Wanted())
    assert signal.values.tolist() == [0, -8000, 0] and "#N/A were left out, the first at row 4" in signal.warnings[0]
