"""Text exports. The layouts follow the instruments'; the numbers are made up."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from calcore import InputError
from calcore.formats import read_segments, read_waveform
from calcore.formats.waveforms import limits

VOLTS = [0.012, -0.004, 0.008, 0.25, 0.75, 1.016, 0.992, 1.004]
TIME = [(i - 2) * 2.5e-9 for i in range(8)]


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        path = tmp_path / "scope.csv"
        path.write_bytes(text.encode(saved_as))
        return read_waveform(path, **options)

    return read


def rows(pattern="{t:.4e},{v}"):
    samples = enumerate(zip(TIME, VOLTS, strict=True))
    return "".join(pattern.format(i=i, t=t, v=v, ns=round(t * 1e9, 3), mv=v * 1e3) + "\n" for i, (t, v) in samples)


def beside(headers, pattern):
    lines = rows(pattern).splitlines()
    return "".join(line.replace("@", (headers + [","] * 8)[i]) + "\n" for i, line in enumerate(lines))


def commas(text):
    return text.replace(".", ",")


DCA = "Type:  raw\nPoints:  8\nCount:  1\nXInc:  2.5E-009\nXOrg:  -5.0E-009\nTime:  10:00:27:49\nY Units:  Volt\n"
FLEX = "File Format, WaveformXYValues\n\nPoints, 8\nSource Name, Channel 2\nX Units, Second\nY Units, Volt\n"
TDS = ["Record Length,8", "Sample Interval,2.5e-9", ",", "Source,CH2", "Vertical Units,V"]
LAYOUTS = {
    "plain": (rows(), "1"),
    "blanks": (rows("  {t:.4e}   {v}"), "1"),
    "savetxt": ("# a step\n# Time (ns) probe (mV)\n" + rows("{ns} {mv}"), "probe"),
    "comma header over blanks": ("# t/ns, U/mV\n" + rows("{ns} {mv}"), "U"),
    "pandas": (",time_ns,out_mV\n" + rows("{i},{ns},{mv}"), "out"),
    "pandas without names": (",0,1\n" + rows("{i},{t:.4e},{v}"), "1"),
    "pandas without names or index": ("0,1\n" + rows(), "1"),
    "time last": ("volts,time\n" + rows("{v},{t:.4e}"), "volts"),
    "time last, in brackets": ("CH2[mV],[s]\n" + rows("{mv},{t:.4e}"), "CH2"),
    "text column": ("time,volts,note\n" + rows("{t:.4e},{v},ok"), "volts"),
    "date column": ("date,time (ns),out\n" + rows("2024-01-02 10:00:00,{ns},{v}"), "out"),
    "units in cells": ("Time (ns),CH1 (mV)\n" + rows("{ns} ns,{mv}mV"), "CH1"),
    "quoted decimal commas": ('"t [ns]","u [V]"\n' + commas(rows('"{ns}","{v}"')), "u"),
    "tabs and decimal commas": ("Zeit (ns)\tKanal A\n" + commas(rows("{ns}\t{v}")), "Kanal A"),
    "title, comments, blanks": ("Run 3, bench 2\n\nt (ns),u\n# checked\n" + rows("{ns},{v},,\n") + ",,\n", "u"),
    "full-width characters": ("時間（ns）,CH1（mV）\n" + rows("{ns},{mv}").replace("5", "５"), "CH1"),
    "capitals": ("TIME (NS),CH1 (MV)\n" + rows("{ns},{mv}"), "CH1"),
    "time tags": ("Time Tags (Channel 1),Channel 1\n" + rows(), "Channel 1"),
    "along a line": (" ".join(map(str, TIME)) + "\n" + " ".join(map(str, VOLTS)), "1"),
    "86100 XY": (DCA + "XY Data:\n" + rows("{t:.4E}, {v}"), "1"),
    "86100 Y": (DCA + "Data:\n" + rows("{v}"), "1"),
    "86100 Y, decimal commas": (commas(DCA + "Data:\n" + rows("{v}")), "1"),
    "Infiniium Y": (",Channel 1\nStart:,0\nPoints:,8\nXInc:,2.5E-9\nXOrg:,-5E-9\nData:,\n" + rows(",{v}"), "Channel 1"),
    "InfiniiVision": ("x-axis,2,4\nsecond,Volt,Volt\n" + rows("{t:+.4E},{v},0"), "2"),
    "Siglent": ("Source,CH1\nSecond,Volt\n" + rows(), "CH1"),
    "Siglent long": ("Record Length,Analog:8\nSample Interval,CH1:2.5E-9\nSource,CH3\nSecond,Value\n" + rows(), "CH3"),
    "Siglent unnamed": ("Sample Rate,400000000.0\nHorizontal Scale, 0.00001\nSecond,Volt\n" + rows(), "1"),
    "Siglent beside": ("Record Length,8,,Source,CH1\n,,,Second,Volt\n" + beside(TDS[1:2], "@,,{t:.4e},{v}"), "CH1"),
    "R&S": ("in s,C1 in V\n" + rows(), "C1"),
    "R&S HMO": ("[s],CH1[mV]\n" + rows("{t:.4e},{mv}"), "CH1"),
    "Rigol time": ("X,CH1,\nSecond,Volt,\n" + rows("{t:.4e},{v},"), "CH1"),
    "Rigol index": ("X,CH2,Start,Increment,\nSequence,Volt,-5e-9,2.5e-9\n" + rows("{i},{v},"), "CH2"),
    "Rigol DHO": ("Time(s),CH1V\n" + rows(), "CH1"),
    "Rigol DHO memory": ("CH1V,t0 =-5.0e-09, tInc = 2.5e-09,\n" + rows("{v},,"), "CH1"),
    "Rigol, two Y": ("CH1(V),CH2(V),t0 = -5e-09s, tInc = 2.5e-09,\n" + rows("{v},0.5,"), "CH1"),
    "PicoScope": ("Time,Channel A\n(ns),(mV)\n\n" + rows("{ns},{mv}"), "Channel A"),
    "LeCroy": ("LECROY,1,Waveform\nSegments,1,SegmentSize,8\n#1,1-Jan-2020 09:00:00,0\nTime,Ampl\n" + rows(), "Ampl"),
    "Tektronix TDS": (beside(TDS, "@,,{t:.4e},{v},"), "CH2"),
    "Tektronix, two channels": (beside(TDS, "@,,{t:.4e},{v},,@,,{t:.4e},0.5,"), "CH2"),
    "Tektronix DPO7000": (beside(['"Record Length",8', '"Sample Interval",2.5e-9'], '@,"s",{t:.4e},{v}'), "1"),
    "Tektronix MSO": ("Model,MSO54\n\nSample Interval,2.5e-9\nLabel,\nTIME,CH1,CH2\n" + rows("{t:.4e},{v},0"), "CH1"),
    "Yokogawa": ('"TraceName","CH4"\n"HResolution",2.5e-9\n"HOffset",-5e-9\n"HUnit","s"\n' + rows(",{v}"), "CH4"),
    "Yokogawa, two traces": (
        '"TraceName ","CH1 ","CH3 "\n"VUnit ","V ","V "\n"HResolution ",2.5e-9,2.5e-9\n"HOffset ",-5e-9,-5e-9\n'
        '"HUnit ","s ","s "\n"DisplayPointNo.",1,1\n"Time ","12:33:56.1","12:33:56.1"\n\n' + rows(", {v}, 0.5,"),
        "CH1",
    ),
    "Owon": ("Time interval :,2.5nS\nStart,-5ns\n\nindex,CH1_Voltage(mV)\n" + rows("{i},{mv}"), "CH1_Voltage"),
    "WaveForms": ("#Sample rate: 4e+08Hz\n\nTime (s),Channel 1 (V)\n" + rows(), "Channel 1"),
    "FlexDCA XY": (FLEX + "Data,\ndouble, float\n" + rows("{t:.4E}, {v},"), "Channel 2"),
    "FlexDCA Y": (FLEX + "XOrg, -5E-09\nXInc, 2.5E-09\nData,\nfloat\n" + rows("{v}"), "Channel 2"),
    "GW Instek": ("Memory Length,8,\nSource,CH1,\nMode,Detail,\nWaveform Data,\n" + rows("{t:.4e},{v},"), "CH1"),
    "ngspice": (" time  v(out)  time  v(in)\n" + rows(" {t:.4e}  {v}  {t:.4e}  0"), "v(out)"),
    "trailing minus": ("t (ns),u\n" + re.sub(r"-([.0-9]+)", r"\1-", rows("{ns},{v}")), "u"),
    "negatives in brackets": ("t (ns),u\n" + re.sub(r"-([.0-9]+)", r"(\1)", rows("{ns},{v}")), "u"),
    "LTspice": ("time\tV(a)\tI(R1)\n" + rows("{t:.4e}\t{v}\t0"), "V(a)"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_record(read, layout):
    text, channel = LAYOUTS[layout]
    waveform = read(text)
    assert waveform.time == approx(TIME, abs=1e-18)
    assert waveform.volts == approx(VOLTS)
    assert (waveform.channel, waveform.unit, waveform.warnings) == (channel, "V", ())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"])
@pytest.mark.parametrize("newline", ["\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(read, encoding, newline):
    waveform = read(("Zeit (µs);Höhe (mV)\n" + commas(rows("{ns};{mv}"))).replace("\n", newline), encoding)
    assert waveform.interval == approx(2.5e-6)
    assert waveform.volts == approx(VOLTS)


def test_real_files_match_their_manifest(outside):
    for entry in json.loads((outside / "waveforms" / "manifest.json").read_text("utf-8")):
        waveform = read_waveform(outside / "waveforms" / entry["name"])
        found = (waveform.time.size, waveform.time[0], waveform.interval, waveform.volts.min(), waveform.volts.max())
        stated = tuple(entry[key] for key in ("n_samples", "t0_s", "dt_s", "v_min", "v_max"))
        assert found == approx(stated, rel=1e-6, abs=0), entry["name"]
        assert list(waveform.channels) == (entry["channels"] or ["1"])
        assert waveform.uniform == (entry["dialect"] != "ltspice_txt")


def test_times_1_2_3_4_6_are_not_uniform(read):
    waveform = read("1,0\n2,0\n3,1\n4,1\n6,1\n")
    assert (waveform.time.tolist(), waveform.uniform) == ([1, 2, 3, 4, 6], False)


@pytest.mark.parametrize("header", ["", "Sample Interval,1e-9\n"])
def test_a_dropped_sample_leaves_a_gap(read, header):
    kept = np.delete(np.arange(500), 250)
    waveform = read(header + "".join(f"{i}e-9,0.5\n" for i in kept))
    assert waveform.time == approx(kept * 1e-9, abs=1e-18)


@pytest.mark.parametrize(("header", "error"), [("Sample Interval,4e-10\n", 1e-9), ("", 1e-3)])
def test_stamps_rounded_until_they_repeat(read, header, error):
    waveform = read(header + "TIME,CH1\n" + "".join(f"{0.0527 + i * 4e-10:.6e},{i}.5\n" for i in range(1000)))
    assert np.diff(waveform.time).mean() == approx(4e-10, rel=max(error, 1e-7), abs=0)
    assert waveform.uniform
    assert "repeat" in waveform.warnings[0]


@pytest.mark.parametrize("start", [-1.061, -1.004, -0.6, 1.5])
def test_stamps_of_three_digits(read, start):
    time = start + np.arange(8192) * 8e-5
    waveform = read("X,CH1\nSecond,Voltage\n" + "".join(f"{t:.2E},0.5\n" for t in time))
    assert (waveform.channel, waveform.time) == ("CH1", approx(time, abs=8e-5))


def test_a_first_row_with_positive_exponents_is_data(read):
    assert read("1.0E+00,2.5E+00\n2.0E+00,3.5e+01\n3.0E+00,1E+00\n").volts.tolist() == [2.5, 35, 1]


@pytest.mark.parametrize(("high", "low", "hole"), [("99.999E+33", "99.999E+30", "99.999E+36"), ("∞", "-∞", "")])
def test_clipped_and_missing_samples(read, high, low, hole):
    waveform = read(f"t (s),v\n0,{hole}\n1,0.1\n2,{low}\n3,{hole}\n4,0.5\n5,{high}\n6,0.3\n")
    assert (waveform.time.tolist(), waveform.volts.tolist()) == ([1, 2, 4, 5, 6], [0.1, 0.1, 0.5, 0.5, 0.3])
    assert (waveform.clipped, waveform.holes, waveform.uniform, len(waveform.warnings)) == (2, 2, False, 2)


@pytest.mark.parametrize("channel", ["CH3", "ch3", "3", 3, "Channel 3"])
def test_choosing_a_channel(read, channel):
    waveform = read("t,CH2 (V),CH3 (mV)\n" + rows("{t},9,{mv}"), channel=channel)
    assert (waveform.volts, waveform.channels) == (approx(VOLTS), ("CH2", "CH3"))


STEPPED = "time\tV(a)\nStep Information: R=1\n" + rows("{t}\t0.5") + "Step Information: R=2\n" + rows("{t}\t{v}")


@pytest.mark.parametrize(
    ("text", "option", "value"),
    [
        (rows("{v}"), "interval", "2.5 ns"),
        ("sample,volts\n" + rows("{i},{v}"), "interval", 2.5e-9),
        ("time (ticks),volts\n" + rows("{ns},{v}"), "time_unit", "ns"),
        (rows("{v},{t}"), "time_column", 2),
        (STEPPED, "segment", 2),
        ("t,CH1,CH2\n" + rows("{t},,{v}").replace(",,", ",1,", 1), "channel", "CH2"),
    ],
)
def test_the_message_names_the_flag_that_settles_it(read, text, option, value):
    with pytest.raises(InputError, match=f"scope.csv: .*--{option.replace('_', '-')}"):
        read(text)
    waveform = read(text, **{option: value})
    assert (waveform.interval * 1e9, waveform.volts) == (approx(2.5), approx(VOLTS))


@pytest.mark.parametrize("header", ["points per segment,20\n", "Segments,3,SegmentSize,20\n", ""])
def test_segments_on_one_running_time_axis(read, tmp_path, header):
    lines = (f"{segment * 1e-3 + i * 1e-9:.9e},{segment}.5\n" for segment in range(3) for i in range(20))
    second = read(header + "x-axis,1\nsecond,Volt\n" + "".join(lines), segment=2)
    assert (second.time[0], second.interval, second.volts.tolist()) == (approx(1e-3), approx(1e-9), [1.5] * 20)
    assert [one.time[-1] for one in read_segments(tmp_path / "scope.csv")] == approx([19e-9] * 3, abs=1e-14)


def test_a_comma_that_may_mark_thousands(read):
    text = "1\t1,250\n2\t2,500\n4\t3,750\n"
    with pytest.raises(InputError, match="--decimal"):
        read(text)
    assert (read(text, decimal=",").volts[0], read(text, decimal=".").volts[0]) == (1.25, 1250)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("time,volts\n", "no table"),
        ("0.1,0.2\n", "fewer than two"),
        ("t,v\n" + rows().replace("0.25", "O.25"), "line 5: 'O.25' is not a number"),
        ("t,v\n" + rows().replace("-5.0000e-09", "oops"), "line 2: 'oops'"),
        ("t,v\n" + rows().replace("-5.0000e-09", ""), "line 2: the time is missing"),
        ("t,v\n" + rows().replace("-5.0000e-09", "#VALUE!"), "line 2: '#VALUE!'"),
        ("Time;A\n(ticks);(mV)\n" + rows("{t};{v}"), "'ticks'.*--time-unit"),
        ("t,v\n" + rows().replace("0.012", "oops"), "line 2: 'oops'"),
        ("t,v\n" + rows().replace("2.5000e-09,0.25", "x,0.25"), "line 5: 'x'"),
        ("t,v\n" + rows().replace("0.25", "0,25"), "line 5 has more numbers"),
        ("t v\n" + rows("{t} {v}").replace("0.25", "0,25"), "line 5.*--decimal"),
        ("0,0.1\n1,0.1\n3,0.2\n2,0.2\n4,0.1\n", "line 4: time runs backwards"),
        ("t,v\n1?,0.1?\n2?,0.1?\n3?,0.1?\n" + rows(), "line 2: '1\\?' is not a number, and nor are 2 more"),
        ("points per segment,3\n" + rows(), "cut short"),
        ("Frequency (Hz),dB\n" + rows(), "spectrum"),
        (commas(rows("{t:.8f},{v:.4f}").replace("-", "")), "both columns and decimals"),
        ("\x01\x02\x00\x03" * 50, "binary"),
    ],
)
def test_bad_files_are_refused_with_the_place_and_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Record Length,1000\n" + rows(), "states 1000 samples"),
        ("Sample Interval,1e-9\n" + rows(), "header's interval"),
        (rows() + "Mean,0.5\n", "line 9"),
        (rows() + "Mean,x\nPeak,y\nEnd\n", "and so were 2 more"),
        ("t,v\n1?,0.1?\n" + rows(), "line 2, '1?,0.1?', is not a sample"),
        ("t,I (mA)\n" + rows(), "in A, not in volts"),
        (rows("{i},{v}"), "--interval"),
        ("Vertical Units,V\nSampling Period,1e-9\nWaveform Data,\n" + rows("{mv:.0f},"), "converter codes"),
    ],
)
def test_doubts_become_warnings(read, text, warning):
    assert warning in " ".join(read(text).warnings)


def test_settings_in_a_file_of_their_own(tmp_path):
    (tmp_path / "a.csv").write_text("SignalResolution:2.5e-009:\nXStart:-5e-009:\n")
    (tmp_path / "a.Wfm.csv").write_text(rows("{v}"))
    assert read_waveform(tmp_path / "a.Wfm.csv").time == approx(TIME, abs=1e-18)


def test_a_long_file_keeps_its_line_numbers(read):
    lines = [f"{i}e-9,{i % 7}.5" for i in range(50_000)]
    assert read("\n".join(lines)).volts.tolist() == [i % 7 + 0.5 for i in range(50_000)]
    lines[45_000] = "1e-5,0.5"
    with pytest.raises(InputError, match="line 45001: time runs backwards"):
        read("\n".join(lines))


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_SAMPLES", "MAX_VALUES"])
def test_size_limits(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 7)
    with pytest.raises(InputError, match="limit of 7"):
        read(rows())


PIECES = [*'0123456789,;.\t \n"#-e:=()', "1e999", "1e308", "1e-320", "nan", "∞", "µs", "Time", "XInc:", "index", "\0"]


@settings(max_examples=300)
@given(
    st.sampled_from([text for text, _ in LAYOUTS.values()] + [""]),
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 30), st.sampled_from(PIECES) | st.text()), max_size=8),
    st.sampled_from([{}, {"interval": 1e-9}, {"channel": "2"}, {"time_column": "2"}, {"segment": 1}, {"decimal": ","}]),
)
def test_damaged_text_is_read_or_refused(tmp_path_factory, text, edits, options):
    for place, length, piece in edits:
        text = text[:place] + piece + text[place + length :]
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(text.encode())
    try:
        waveform = read_waveform(path, **options)
    except InputError:
        return
    assert waveform.time.size == waveform.volts.size >= 2
    assert np.isfinite([waveform.time, waveform.volts]).all()
    assert (waveform.time[1:] > waveform.time[:-1]).all()
