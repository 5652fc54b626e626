"""Encodings, archives, workbooks and arrays, and the limit on size."""

import datetime
import gzip
import io
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pytest

from taskq import read_loads
from taskq.loads.files.formats import unpacking


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def zipped(content):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("loads.csv", content)
    return stream.getvalue()


def saved(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(meter, encoding, end):
    text = end.join(meter.long("Zählerwert,Zeit,Volt", "{v},{s},230"))
    meter.check(meter.read(text.encode(encoding), column="Zählerwert"))


def test_utf_8_with_a_sign_in_every_row_is_not_taken_for_windows_1252(meter):
    meter.check(meter.read(meter.long(row="{s},−{v}")), -meter.loads)


def test_a_legacy_encoding_of_another_script_garbles_only_the_names(meter):
    text = "\n".join(meter.long("Дата и время,Потребление электроэнергии"))
    meter.check(meter.read(text.encode("cp1251"), column=2))


@pytest.mark.parametrize("pack", [gzip.compress, zipped])
def test_archives(meter, pack):
    meter.check(meter.read(pack("\n".join(meter.long()).encode())))


def test_a_workbook_with_notes_and_a_sheet_a_month(meter):
    rows = [[s, v] for s, _, _, v in meter.readings()]
    content = workbook(
        Notes=[["Meter", 123], ["Printed", datetime.datetime(2024, 3, 1, 9)]],
        January=[["time", "kWh"], *rows[:96]],
        February=[["time", "kWh"], *rows[96:]],
    )
    meter.check(meter.read(content, "loads.xlsx"))
    meter.check(meter.read(content, "loads.xlsx", where={"sheet": "February"}), kept=(2, 3))


def test_a_workbook_with_times_as_its_header(meter):
    ends = [datetime.timedelta(minutes=30 * k) for k in range(1, 49)]
    rows = [[date, *day] for date, day in zip(meter.dates, meter.loads.tolist(), strict=True)]
    meter.check(meter.read(workbook(Use=[["date", *ends], *rows]), "loads.xlsx"))


def test_sheets_that_differ_are_refused(meter):
    rows = [[s, v] for s, _, _, v in meter.readings()]
    content = workbook(Gas=[["time", "m3"], *rows[:48]], Power=[["time", "kWh"], *rows])
    with pytest.raises(ValueError, match=r"'Gas', 'Power' .* where=\{'sheet': NAME"):
        meter.read(content, "loads.xlsx")
    meter.check(meter.read(content, "loads.xlsx", where={"sheet": "power"}))


def test_an_array(meter):
    loads = meter.loads.copy()
    loads[1, 5] = np.nan
    meter.check(meter.read(saved(loads), "loads.npy"), kept=(0, 2, 3), dated=False)
    with pytest.raises(ValueError, match="leave by out"):
        meter.read(saved(loads), "loads.npy", by="home")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no rows of numbers"),
        (b"time,kWh\n", "no rows of numbers"),
        (b'[{"time": 1, "kWh": 2}]', "JSON"),
        (bytes(range(256)), "not text"),
        (b"\xd0\xcf\x11\xe0 and so on", r"\.xls"),
        (pickle.dumps([1.0]), "never loaded"),
        (saved(np.array([[{}, {}]])), "never loaded"),
        (saved(np.ones(48)), r"shape \(48,\)"),
        (saved(np.ones((9, 48)))[:500], "damaged"),
        (gzip.compress(b"1,2\n" * 99, mtime=0)[:20], "cannot be opened"),
        (b"PK\x03\x04 cut short", "cannot be opened"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_load_file(meter, content, cause):
    with pytest.raises(ValueError, match=rf"^loads\.csv: .*{cause}"):
        meter.read(content)


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with open(tmp_path / "huge.npy", "wb") as file:
        file.truncate(10**9 + 1)  # sparse, so it takes no room
    with pytest.raises(ValueError, match="limit of 1 GB"):
        read_loads(tmp_path / "huge.npy")


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        lambda text: gzip.compress(text) + gzip.compress(b"1,2\n"),  # states only the last size
        zipped,
        lambda text: workbook(Use=[["1,2" * 100, 1]] * 1000),
    ],
)
def test_the_limit_is_on_the_unpacked_size(meter, monkeypatch, pack):
    monkeypatch.setattr(unpacking, "SIZE_LIMIT", 50_000)
    content = pack(b"1,2\n" * 20_000)
    assert len(content) < 50_000
    with pytest.raises(ValueError, match="unpacked"):
        meter.read(content)


def test_without_pandas_only_the_call_fails():
    script = "import sys; sys.modules['pandas'] = None\nfrom taskq import *\nread_loads('a.csv')"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "line 3" in result.stderr
    assert "taskq[loads]" in result.stderr.splitlines()[-1]
