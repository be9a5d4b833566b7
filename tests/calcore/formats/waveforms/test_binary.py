import io
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from calcore import InputError
from calcore.formats import read_waveform
from calcore.formats.waveforms import limits

TIME = np.arange(20) * 2e-9 - 4e-9
CODES = np.array([0, 2, -2] * 3 + [50] + [100, 98] * 5)
VOLTS = (CODES - 10) * 0.01 + 0.5


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        (tmp_path / "record").write_bytes(data)
        return read_waveform(tmp_path / "record", **options)

    return read


def isf(codes=CODES, dtype=">i2", name="Ch1"):
    block = codes.astype(dtype).tobytes()
    return (
        f':WFMP:BYT_N {dtype[2]};ENC BIN;BN_F RI;BYT_O {"MSB" if dtype[0] == ">" else "LSB"};WFI "{name}, DC; 1V/div";'
        f'XUN "s";XIN 2E-9;XZE 0;PT_O 2;YUN "V";YMU 0.01;YOF 10;YZE 0.5;:CURV #3{len(block):03}'
    ).encode() + block


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


SHEET = [["Step 3"], [], [None, "Time", "CH1"], [None, "ns", "mV"]]
SHEET += [[None, t * 1e9, v * 1e3] for t, v in zip(TIME, VOLTS, strict=True)]
FILES = {
    "isf": isf(),
    "isf, low byte first": isf(dtype="<i2"),
    "isf, one byte": isf(dtype=">i1"),
    "isf, ASCII": isf().partition(b"#")[0].replace(b"BIN", b"ASC") + ",".join(map(str, CODES)).encode(),
    "npy columns": npy(np.column_stack([TIME, VOLTS])),
    "npy rows": npy(np.array([TIME, VOLTS], dtype=np.float32)),
    "npy fields": npy(np.rec.fromarrays([VOLTS * 1e3, TIME * 1e9], names="out_mV,time_ns")),
    "xlsx": xlsx(cover=[["Serial", 1234]], data=SHEET),
    "xlsx with CSV in one column": xlsx(data=[[f"{t},{v}"] for t, v in zip(TIME, VOLTS, strict=True)]),
}


@pytest.mark.parametrize("kind", FILES)
def test_every_kind_gives_the_same_record(read, kind):
    waveform = read(FILES[kind])
    assert waveform.time == approx(TIME, abs=1e-14)
    assert (waveform.volts, waveform.uniform, waveform.warnings) == (approx(VOLTS), True, ())


def test_isf_channels_and_rails(read):
    waveform = read(isf() + isf(np.where(CODES == 100, 32512, CODES), name="Ch2"), channel=2)
    assert (waveform.channels, waveform.clipped, waveform.volts.max()) == (("Ch1", "Ch2"), 5, approx(1.38))


def test_flags_for_binary_files(read):
    assert read(npy(VOLTS), interval="2ns").time == approx(TIME - TIME[0], abs=1e-18)
    assert read(xlsx(a=SHEET[:-1], b=SHEET), sheet="B").volts == approx(VOLTS)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (isf()[:-4], "36 of 40 bytes"),
        (isf().replace(b"YMU", b"ABC"), "no number for YMU"),
        (isf().replace(b"#3040", b"#9900000000"), "limit"),
        (npy(VOLTS), "--interval"),
        (npy(np.array([{}, {}])), "pickled"),
        (npy(VOLTS * 1j), "not real numbers"),
        (npy(np.zeros((3, 3, 3))), "shape"),
        (xlsx(a=SHEET, b=SHEET), "'a', 'b'.*--sheet"),
        (xlsx(a=[["empty"]]), "no table"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_a_workbook_is_sized_before_it_is_unpacked(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_WORKBOOK_BYTES", 100_000)
    with zipfile.ZipFile(file := io.BytesIO(FILES["xlsx"]), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 100_000)
    with pytest.raises(InputError, match="unpacks to more"):
        read(file.getvalue())


def test_paths_that_are_no_files(tmp_path):
    for path, message in ((tmp_path, "folder"), (tmp_path / "absent.csv", "absent.csv: cannot be read")):
        with pytest.raises(InputError, match=message):
            read_waveform(path)


@settings(max_examples=200)
@given(
    st.sampled_from(list(FILES)),
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 4), st.binary(max_size=4)), max_size=4),
)
def test_damaged_bytes_are_read_or_refused(tmp_path_factory, kind, edits):
    data = FILES[kind]
    for place, length, piece in edits:
        data = data[:place] + piece + data[place + length :]
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(data)
    try:
        waveform = read_waveform(path)
    except InputError:
        return
    assert np.isfinite([waveform.time, waveform.volts]).all()
    assert (waveform.time[1:] > waveform.time[:-1]).all()
