"""Instruments' and programs' own files. The writers here follow the makers' layouts; the numbers are made up."""

import io
import json
import struct
import sys
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from calcore import InputError, analyze
from calcore.formats import read_segments, read_waveform

nptdms = pytest.importorskip("nptdms")
pytest.importorskip("RigolWFM")

START, STEP, GAIN, OFFSET = -4e-9, 2e-9, 0.1, 0.5  # the gain is that of a 10:1 probe
TIME = START + STEP * np.arange(20)
CODES = np.array([0, 2, -2] * 3 + [25] + [50, 48] * 5)
VOLTS = CODES * GAIN + OFFSET
THREE = [CODES, CODES + 1, CODES + 2]


def packed(size, order, fields):
    block = bytearray(size)
    for offset, (form, value) in fields.items():
        struct.pack_into(order + form, block, offset, value)
    return bytes(block)


def tektronix(frames=(CODES,), order="<", kind="i2", unit=b"V", across=b"s"):
    width, more, padding = int(kind[1]), len(frames) - 1, 16 * int(kind[1])
    end = 2 * padding + 20 * width
    curve = struct.pack(order + "IihIIIII", 0, 0, 0, 0, padding, end - padding, end, end)
    fields = {0: ("2s", b"\x0f\x0f" if order == "<" else b"\xf0\xf0"), 2: ("8s", b":WFM#003"), 15: ("B", width)}
    fields |= {16: ("i", 838 + 54 * more), 72: ("I", more), 78: ("i", more > 0), 122: ("i", 2), 142: ("I", 1)}
    fields |= {168: ("d", GAIN), 176: ("d", OFFSET), 188: ("20s", unit), 240: ("i", {"i2": 0, "f4": 4, "i1": 7}[kind])}
    fields |= {488: ("d", STEP), 496: ("d", START), 508: ("20s", across), 808: ("30s", curve)}
    updates = b"".join(struct.pack(order + "Iddi", 0, 0.25 * n, 0, 0) for n in range(1, more + 1))
    samples = b"".join(np.pad(codes, 16, constant_values=99).astype(order + kind).tobytes() for codes in frames)
    return packed(838, order, fields) + updates + curve * more + samples


def lecroy(segments=(CODES,), order="<", kind="i2", unit=b"V", across=b"S", prefix=b"#9000000000"):
    samples, count = np.concatenate(segments).astype(order + kind).tobytes(), len(segments)
    times = b"".join(struct.pack(order + "2d", n, START + 0.25 * STEP * n) for n in range(count)) * (count > 1)
    fields = {0: ("16s", b"WAVEDESC"), 16: ("16s", b"LECROY_2_3"), 32: ("h", kind == "i2"), 34: ("h", order == "<")}
    fields |= {36: ("i", 346), 48: ("i", len(times)), 60: ("i", len(samples)), 116: ("i", 20 * count)}
    fields |= {128: ("i", 20 * count - 1), 144: ("i", count), 156: ("f", GAIN), 160: ("f", -OFFSET), 176: ("f", STEP)}
    fields |= {180: ("d", START), 196: ("48s", unit), 244: ("48s", across), 328: ("f", 10), 344: ("h", 2)}
    return prefix + packed(346, order, fields) + times + samples


def keysight(segments=(CODES,), cookie=b"AG10", spread=(0,), unit=1, labels=(b"1",)):
    size, body = "Q" if cookie.endswith(b"03") else "I", b""
    for label in labels:
        for number, codes in enumerate(segments):
            start = (START + 0.25 * STEP * number) * (-1 if cookie == b"RG03" else 1)
            fields = {0: ("I", 140), 4: ("I", len(spread)), 8: ("I", len(spread)), 12: ("I", 20), 32: ("d", STEP)}
            fields |= {40: ("d", start), 48: ("I", 2), 52: ("I", unit), 112: ("16s", label), 136: ("I", number)}
            body += packed(140, "<", fields)
            for place, shift in enumerate(spread):
                body += struct.pack("<IHH" + size, 12, place + len(spread), 4, 80)
                body += (codes * GAIN + OFFSET + shift).astype("<f4").tobytes()
    return cookie + struct.pack(f"<{size}I", len(body), len(labels) * len(segments)) + body


def hdf5(fill, userblock=0):
    with h5py.File(file := io.BytesIO(), "w", userblock_size=userblock) as opened:
        fill(opened)
    return file.getvalue()


def infiniium(segments=(CODES,), unit="Volt"):
    def fill(file):
        group = file.create_group("Waveforms/Channel 2")
        group.attrs.update(XInc=STEP, XOrg=START, YInc=GAIN, YOrg=OFFSET, NumPoints=20)
        group.attrs.update(XUnits=np.bytes_("Second"), YUnits=np.bytes_(unit))
        for number, codes in enumerate(segments):
            name = f"Channel 2 Seg{number + 9}Data" if len(segments) > 1 else "Channel 2Data"
            group.create_dataset(name, data=codes.astype("i2")).attrs["SegmentedXOrg"] = START + 0.25 * STEP * number

    return hdf5(fill)


def tdms(with_time=False, unit="Volts", **more):
    about = {"unit_string": unit, **more} | ({} if with_time else {"wf_increment": STEP, "wf_start_offset": START})
    with nptdms.TdmsWriter(file := io.BytesIO()) as writer:
        for part in (slice(0, 12), slice(12, None)):
            time = [nptdms.ChannelObject("Run", "Time", TIME[part] * 1e9, {"unit_string": "ns"})] * with_time
            writer.write_segment([*time, nptdms.ChannelObject("Run", "ai0", VOLTS[part], about)])
    return file.getvalue()


def matlab(variables, **options):
    scipy.io.savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


def npz(**arrays):
    np.savez_compressed(file := io.BytesIO(), **arrays)
    return file.getvalue()


def spice(body, flags="real", encoding="utf-8", word="Binary", first="time\ttime", points=20):
    lines = ["Title: step", "Plotname: Transient Analysis", f"Flags: {flags}", "No. Variables: 3"]
    lines += [f"No. Points: {points}", "Variables:", f"\t0\t{first}", "\t1\tv(in)\tvoltage", "\t2\tv(out)\tvoltage"]
    return "\n".join([*lines, f"{word}:\n"]).encode(encoding) + body


def ltspice(steps=(VOLTS,), flags="real forward"):
    """Its time counts from 0, and some instants carry a minus sign."""
    time = (TIME - START) * np.where(np.arange(20) % 3, 1, -1)
    rows = b"".join(struct.pack("<dff", t, 0, v) for volts in steps for t, v in zip(time, volts, strict=True))
    data = spice(rows, flags, "utf-16-le", points=20 * len(steps))
    return data.replace("Variables:\n".encode("utf-16-le"), "Offset: -4e-9\nVariables:\n".encode("utf-16-le"))


ROWS = np.column_stack([TIME, 0 * TIME, VOLTS])
ASCII = "".join(f" {n}\t{t:e}\n\t{a:e}\n\t{b:e}\n\n" for n, (t, a, b) in enumerate(ROWS)).encode()
FILES = {
    "Tektronix": tektronix(),
    "Tektronix, high byte first": tektronix(order=">"),
    "Tektronix, one byte": tektronix(kind="i1"),
    "Tektronix, floats": tektronix(kind="f4"),
    "LeCroy": lecroy(),
    "LeCroy, high byte first": lecroy(order=">", prefix=b"C3:WF ALL,#9000000000"),
    "LeCroy, one byte": lecroy(kind="i1", prefix=b""),
    "Keysight": keysight(),
    "Keysight, long sizes": keysight(cookie=b"AG03"),
    "Rigol DHO": keysight(cookie=b"RG03"),
    "Infiniium": infiniium(),
    "HDF5 with time": hdf5(lambda file: file.update({"run/t": TIME, "run/y": VOLTS})),
    "HDF5 with attributes": hdf5(lambda file: file.create_dataset("y", data=VOLTS).attrs.update(dt=STEP, t0=START)),
    "MATLAB 7.3": hdf5(lambda file: file.update({"time": TIME[None], "y": VOLTS[None]}), 512),
    "TDMS": tdms(),
    "TDMS with time": tdms(with_time=True),
    "PicoScope": matlab({"A": VOLTS, "Tstart": START, "Tinterval": STEP, "Length": 20}, format="4"),
    "MATLAB": matlab({"v": VOLTS, "t": TIME, "note": "a step", "gains": [1, 2]}),
    "MATLAB matrix": matlab({"data": ROWS[:, ::2]}, do_compression=True),
    "MATLAB structure": matlab({"Channel_1": {"Data": VOLTS, "XInc": STEP, "XOrg": START, "YUnits": "Volt"}}),
    "npz": npz(volts=VOLTS, time=TIME),
    "npz with units": npz(t_ns=TIME * 1e9, out_mV=VOLTS * 1e3, settings=np.array([{}])),
    "npz with a rate": npz(y=VOLTS, fs=1 / STEP, t0=START),
    "npz with x as the signal": npz(x=VOLTS, t=TIME),
    "npz without names": npz(arr_0=TIME, arr_1=VOLTS),
    "ngspice": spice(ROWS.tobytes()),
    "ngspice as text": spice(ASCII, word="Values"),
    "ngspice after an operating point": spice(bytes(24), first="v(a)\tvoltage", points=1) + spice(ROWS.tobytes()),
    "LTspice": ltspice(),
}
SEQUENCES = {"Tektronix": tektronix, "LeCroy": lecroy, "Keysight": keysight, "Infiniium": infiniium}


@pytest.fixture
def saved(tmp_path):
    def save(data, name="record"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


@pytest.mark.parametrize("kind", FILES)
def test_every_kind_gives_the_same_record(saved, kind):
    waveform = read_waveform(saved(FILES[kind], "misnamed.csv"))
    assert waveform.time == approx(TIME, abs=1e-14)
    assert (waveform.volts, waveform.unit, waveform.warnings) == (approx(VOLTS, abs=1e-6), "V", ())


@pytest.mark.parametrize("kind", SEQUENCES)
def test_segments_keep_their_own_trigger_offsets(saved, kind):
    path = saved(SEQUENCES[kind](THREE))
    segments = read_segments(path)
    assert [one.time[0] for one in segments] == approx(START + STEP * np.array([0, 0.25, 0.5]), abs=1e-15)
    assert [one.volts[0] for one in segments] == approx([0.5, 0.6, 0.7], abs=1e-6)
    chosen = read_waveform(path, segment=2)
    assert (chosen.segment, chosen.segments, chosen.volts) == (2, 3, approx(VOLTS + GAIN, abs=1e-6))
    for segment in (None, 0, 4):
        with pytest.raises(InputError, match="--segment 1 to 3"):
            read_waveform(path, segment=segment)


def test_steps_of_a_simulation(saved):
    second = read_waveform(saved(ltspice([VOLTS, 2 * VOLTS], "real forward stepped")), "out", segment=2)
    assert (second.step, second.channels, second.volts) == ("step 2", ("v(in)", "v(out)"), approx(2 * VOLTS))


@pytest.mark.parametrize(
    "data",
    [tektronix(unit=b"A"), lecroy(unit=b"A"), keysight(unit=4), infiniium(unit="Ampere"), tdms(unit="Amps")],
    ids=range(5),
)
def test_a_current_probe_gives_amperes(saved, data):
    assert read_waveform(saved(data)).unit == "A"


def test_channels_peak_detection_and_rails(saved):
    envelope = read_waveform(saved(keysight(spread=(0.3, -0.3), labels=(b"1", b"4"))), "CH4")
    assert (envelope.channel, envelope.volts) == ("4", approx(VOLTS, abs=1e-6))
    assert "envelope" in envelope.warnings[0]
    for write, rail in ((tektronix, 32767), (lecroy, 32767), (infiniium, 32736)):
        assert read_waveform(saved(write([np.where(CODES == 50, rail, CODES)]))).clipped == 5


def rohde_schwarz(saved, acquisitions=1, cut=0):
    """Two channels of one byte, with three settling samples before each acquisition."""
    values = {"SignalFormat": "eRS_SIGNAL_FORMAT_INT8BIT", "SignalHardwareRecordLength": 23, "RecordLength": 20}
    values |= {"LeadingSettlingSamples": 3, "XStart": START, "XStop": START + 20 * STEP, "NofQuantisationLevels": 250}
    values |= {"MultiChannelExport": "eRS_ONOFF_ON", "NumberOfAcquisitions": acquisitions}
    slots = {"ExportState": ["eRS_ONOFF_ON", "eRS_ONOFF_OFF", "eRS_ONOFF_ON"], "VerticalScale": [1, 0, 2.5]}
    slots |= {"Source": [f"eRS_SIGNAL_SOURCE_CH{n}_TR1" for n in (1, 2, 3)], "VerticalOffset": [0, 0, 3]}
    slots |= {"VerticalPosition": [0, 0, 1]}
    lines = [f'<Prop Name="{name}" Value="{value}"/>' for name, value in values.items()]
    for name, three in slots.items():
        lines.append(f'<Prop Name="MultiChannel{name}" I_0="{three[0]}" I_1="{three[1]}" I_2="{three[2]}"/>')
    rows = np.concatenate([np.pad(np.column_stack([-c, c]), ((3, 0), (0, 0))) for c in THREE[:acquisitions]])
    samples = struct.pack("<2I", 0, 23) + rows.astype("i1").tobytes()
    header = saved(f'<?xml version="1.0"?><Database>{"".join(lines)}</Database>'.encode(), "a.bin")
    return header, saved(samples[: len(samples) - cut], "a.Wfm.bin")


def test_rohde_schwarz_from_either_file(saved):
    for path in rohde_schwarz(saved, acquisitions=3):
        last = read_segments(path, "CH3")[-1]
        assert (last.channels, last.time, last.volts) == (("CH1", "CH3"), approx(TIME, abs=1e-15), approx(VOLTS + 0.2))
    header, samples = rohde_schwarz(saved, cut=2)
    with pytest.raises(InputError, match=r"a\.Wfm\.bin is cut short"):
        read_waveform(header)
    header.unlink()
    with pytest.raises(InputError, match=r"settings are in a\.bin"):
        read_waveform(samples)


@pytest.mark.parametrize("kind", FILES)
def test_a_truncated_file_is_refused(saved, kind):
    data = FILES[kind]
    for size in (len(data) - 30, len(data) * 2 // 3 + 1, 25):
        with pytest.raises(InputError, match=r"cut short|binary file|no table"):
            read_waveform(saved(data[:size]))


def with_claim(data, offset, claim=2_000_000_000):
    return data[:offset] + struct.pack("<I", claim) + data[offset + 4 :]


def npz_with_claim():
    np.save(member := io.BytesIO(), VOLTS)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("y.npy", member.getvalue().replace(b"(20,), }       ", b"(19000000,), } "))
    return file.getvalue()


CLAIMS = {
    "Tektronix frames": with_claim(tektronix(), 72),
    "Tektronix samples": with_claim(tektronix(), 834),
    "LeCroy": with_claim(lecroy(prefix=b""), 116),
    "Keysight waveforms": with_claim(keysight(), 8),
    "Keysight samples": with_claim(keysight(), 24, 19_000_000),
    "Keysight buffer": with_claim(keysight(), 160),
    "HDF5": hdf5(lambda file: file.create_dataset("y", (19_000_000,), "f8").attrs.update(dt=1)),
    "HDF5 in chunks": hdf5(lambda file: file.create_dataset("y", (19_000_000,), "f8", chunks=True).attrs.update(dt=1)),
    "TDMS": with_claim(tdms(), 12),
    "TDMS scales": tdms(NI_Number_Of_Scales=2_000_000_000),
    "MATLAB 4": with_claim(FILES["PicoScope"], 8),
    "MATLAB 5": with_claim(FILES["MATLAB"], 164),
    "npz": npz_with_claim(),
    "SPICE": spice(ROWS.tobytes(), points=19_000_000),
    "SPICE as text": spice(ASCII, word="Values", points=19_000_000),
}


@pytest.mark.parametrize("kind", CLAIMS)
def test_a_header_that_claims_too_much_takes_no_memory(saved, kind):
    path = saved(CLAIMS[kind])
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="claims"):
            read_waveform(path)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (tektronix(across=b"Hz"), "no record in time"),
        (lecroy(across=b"Hz"), "no record in time"),
        (spice(bytes(20 * 48), "complex", first="frequency\tfrequency"), "no transient analysis"),
        (npz(y=np.array([{}] * 9)), "Pickled objects are not read"),
        (npz(y=VOLTS), "--interval"),
        (hdf5(lambda file: file.create_dataset("y", (9,), "f8", external="other").attrs.update(dt=1)), "another file"),
        (FILES["MATLAB"][:145] + b"\x08" + FILES["MATLAB"][146:], "lacks some of its parts"),  # flagged as complex
        (b"TDSh" + tdms()[4:], "only the index"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(saved, data, message):
    with pytest.raises(InputError, match=message):
        read_waveform(saved(data))


@pytest.mark.parametrize("kind", ["Tektronix", "LeCroy", "Keysight", "TDMS"])
def test_without_the_extra_the_message_gives_the_command(saved, monkeypatch, kind):
    for name in [name for name in sys.modules if name.startswith(("RigolWFM", "nptdms"))]:
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(InputError, match=r'pip install "simlab\[formats\]"'):
        read_waveform(saved(FILES[kind]))


def read_or_refuse(path, data, edits):
    for place, length, piece in edits:
        place %= len(data) + 1
        data = data[:place] + piece + data[place + (len(piece) if length is None else length) :]
    path.write_bytes(data)
    try:
        segments = read_segments(path)
    except InputError as error:
        assert "\n" not in str(error)  # noqa: PT017
        return
    for waveform in segments:
        assert np.isfinite([waveform.time, waveform.volts]).all()
        assert (waveform.time[1:] > waveform.time[:-1]).all()


PIECES = st.binary(max_size=4) | st.sampled_from([b"\xff\xff\xff\x7f", b"\xff" * 8, bytes(8), b"999999999999"])
EDITS = st.lists(st.tuples(st.integers(0, 1200), st.none() | st.integers(0, 4), PIECES), max_size=4)
# The HDF5 library's own parser is not ours to answer for.
OURS = [data for data in (*FILES.values(), tektronix(THREE), lecroy(THREE), keysight(THREE)) if b"\x89HDF" not in data]


@pytest.mark.parametrize("examples", [80, pytest.param(1500, marks=pytest.mark.slow)])
def test_damaged_bytes_are_read_or_refused(tmp_path, examples):
    @settings(max_examples=examples)
    @given(st.integers(0, len(OURS) - 1), EDITS)
    def check(index, edits):
        read_or_refuse(tmp_path / "damaged", OURS[index], edits)

    check()


def test_a_damaged_rohde_schwarz_header_is_read_or_refused(saved):
    header, _ = rohde_schwarz(saved, acquisitions=2)
    data = header.read_bytes()
    pieces = st.sampled_from([b"", b"0", b"-", b"1e999", b"nan", b"99999999999", b"<", b'"'])
    given(st.lists(st.tuples(st.integers(0, 1200), st.integers(0, 3), pieces), max_size=2))(
        lambda edits: read_or_refuse(header, data, edits)
    )()


def test_real_files_match_their_manifest(outside):
    for entry in json.loads((outside / "native" / "manifest.json").read_text("utf-8")):
        segments = read_segments(outside / "native" / entry["name"])
        first, volts = segments[0], np.concatenate([one.volts for one in segments])
        found = (first.time.size, first.time[0], first.interval, volts.min(), volts.max())
        stated = tuple(entry[key] for key in ("n_samples", "t0_s", "dt_s", "v_min", "v_max"))
        assert found == approx(stated, rel=1e-6, abs=0), entry["name"]
        assert (len(segments), first.unit, first.warnings) == (20 if "sequence" in entry["name"] else 1, "V", ())


def test_real_files_cut_short_are_refused(outside, saved):
    for path in sorted((outside / "native").iterdir()):
        if path.suffix != ".json" and not path.name.startswith("rs_"):
            with pytest.raises(InputError, match="cut short"):
                read_segments(saved(path.read_bytes()[: path.stat().st_size * 3 // 4], path.name))


def test_real_serial_data_has_its_edges_numbered_in_order(outside):
    waveform = read_waveform(outside / "native" / "tek_20ps.wfm")
    found = [analyze(waveform.time, waveform.volts, transition=n)["reference_instant_50"].value for n in range(1, 8)]
    assert np.array(found) * 1e9 == approx([-3.98, -3.20, -0.78, 0.00, 0.82, 1.60, 3.22], abs=0.02)


def test_real_sequence_as_repeats(outside):
    segments = read_segments(outside / "native" / "lecroy_sequence.trc")
    height = analyze([one.time for one in segments], [one.volts for one in segments])["impulse_amplitude"]
    assert height.interval[0] < np.mean([one.volts.max() for one in segments]) < height.interval[1]
