import json
import sys

import numpy as np
import pytest
from scipy.special import ndtr

from calcore import InputError
from calcore.formats.response import read_response

F = np.arange(8) * 1e9
H = 0.9 / (1 + 1j * F / 5e9)
DB, DEG = 20 * np.log10(np.abs(H)), np.degrees(np.angle(H))


def write(path, header, *columns, delimiter=",", encoding="utf-8"):
    rows = (delimiter.join(f"{x:.12g}" for x in row) for row in zip(*columns, strict=True))
    path.write_text("\n".join([header, *rows]) + "\n", encoding=encoding)
    return path


@pytest.mark.parametrize(
    ("header", "columns", "more"),
    [
        ("frequency (GHz),magnitude (dB),phase (deg)", (F / 1e9, DB, DEG), {}),
        ("Freq[MHz];Phase[°];Gain[dB]", (F / 1e6, DEG, DB), {"delimiter": ";", "encoding": "utf-16"}),
        ("f_Hz\tmag\tphase_rad", (F, np.abs(H), np.angle(H)), {"delimiter": "\t"}),
        ("Frequency,Real,Imag", (F, H.real, H.imag), {}),
        (
            "# frequency in MHz | amplitude in a.u. | phase in rad",
            (F / 1e6, np.abs(H), np.angle(H)),
            {"delimiter": " "},
        ),
        ("freq (GHz),S21 (dB),S21 (deg)", (F / 1e9, DB, DEG), {}),
    ],
)
def test_tables(tmp_path, header, columns, more):
    found = read_response(write(tmp_path / "h.csv", header, *columns, **more))
    assert found.frequency == pytest.approx(F)
    assert found.logarithm == pytest.approx(np.log(H))


def test_uncertainties_take_the_unit_of_their_quantity(tmp_path):
    header, ones = "frequency (Hz),magnitude (dB),u(magnitude),phase (deg),u(phase)", np.ones(8)
    found = read_response(write(tmp_path / "h.csv", header, F, DB, 0.1 * ones, DEG, 2 * ones))
    assert found.u_magnitude == pytest.approx(0.011513 * np.abs(H), rel=1e-4)
    assert found.u_phase[1:] == pytest.approx(np.radians(2))


@pytest.mark.parametrize("options", ["# GHz S DB R 50", "# R 50.0 db s", "#DB"])
def test_touchstone_options_come_in_any_order(tmp_path, options):
    pytest.importorskip("skrf")
    no = np.full(8, -99.0)
    path = write(tmp_path / "h.S2P", options, F / 1e9, no, no, DB, DEG, DB - 6, DEG, no, no, delimiter=" ")
    assert read_response(path).logarithm == pytest.approx(np.log(H))
    assert read_response(path, parameter="S12").magnitude == pytest.approx(np.abs(H) * 10**-0.3)
    with pytest.raises(InputError, match="has 2 ports"):
        read_response(path, parameter="S31")


def test_without_scikit_rf_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf.io.touchstone", None)
    with pytest.raises(InputError, match="pip install scikit-rf"):
        read_response(write(tmp_path / "h.s1p", "# GHz S DB R 50", F / 1e9, DB, DEG, delimiter=" "))


def test_a_step_in_time(tmp_path):
    time = np.arange(200) * 1e-12
    found = read_response(write(tmp_path / "s.csv", "time (s),volts", time, 0.25 * ndtr((time - 6e-11) / 5e-12)))
    assert found.at(F * 8).logarithm == pytest.approx(-2 * (np.pi * 5e-12 * F * 8) ** 2, abs=1e-4)


def test_a_certificate_with_its_gain(tmp_path):
    columns = {"frequency": F, "magnitude": np.abs(H), "phase": np.angle(H)}
    figures = {name: {"value": list(values)} for name, values in columns.items()} | {"gain": {"value": 2, "u": 0.02}}
    (tmp_path / "c.json").write_text(json.dumps({"format": 1, "figures": figures}))
    found = read_response(tmp_path / "c.json")
    assert (found.magnitude, found.u_magnitude) == (pytest.approx(2 * np.abs(H)), pytest.approx(0.02 * np.abs(H)))


@pytest.mark.parametrize(
    ("name", "header", "columns", "message"),
    [
        ("h.csv", "frequency,magnitude,phase (deg)", (F, DB, DEG), "decibels"),
        ("h.csv", "frequency,magnitude (dB),phase", (F, DB, DEG), "no unit"),
        ("h.csv", "frequency,magnitude (dB)", (F, DB), "no column of phase"),
        ("h.csv", "frequency,magnitude (dB),phase (deg)", (F[::-1], DB, DEG), "must rise"),
        ("h.csv", "frequency (mi),magnitude (dB),phase (deg)", (F, DB, DEG), "unit of frequency"),
        ("h.csv", "frequency,magnitude (dB),phase (deg)\n#N/A,0,0", (F + 1, DB, DEG), "line 2"),
        ("h.csv", "", (F, DB, DEG), "need headings"),
        ("h.json", "[", (F,), "not a whole certificate"),
    ],
)
def test_a_doubtful_file_is_refused(tmp_path, name, header, columns, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_response(write(tmp_path / name, header, *columns))


@pytest.mark.parametrize(
    ("name", "last", "delay"),
    [("cable_dc_20ghz", -1.078416, 2.247e-9), ("microstrip_e5071c_20ghz", -39.58345, 0.32e-9)],
)
def test_real_networks(outside, name, last, delay):
    pytest.importorskip("skrf")
    found = read_response(outside / "networks" / f"{name}.s2p")
    assert 20 * np.log10(found.magnitude[-1]) == pytest.approx(last, abs=1e-5)
    assert found.delay == pytest.approx(delay, abs=1e-11)


def test_analyze_takes_the_response_out(cli, tmp_path):
    time, f = np.arange(400) * 1e-12, np.arange(200) * 1e9
    volts = 0.125 * ndtr((time - 1.5e-10) / 10e-12) + np.random.default_rng(0).normal(0, 2e-5, 400)
    write(tmp_path / "step.csv", "time (s),CH1 (V)", time, volts)
    magnitude = 0.5 * np.exp(-2 * (np.pi * 6e-12 * f) ** 2)
    write(tmp_path / "h.csv", "frequency (Hz),magnitude,u (%),phase (rad)", f, magnitude, np.ones(200), 0 * f)
    status, printed, _ = cli("analyze", "step.csv", "--response", "h.csv", "--json", "--out", "out")
    results = json.loads(printed)["results"]
    assert status == 0
    assert results["transition_duration"]["value"] * 1e12 == pytest.approx(2.5631 * 8, abs=0.1)
    assert (results["amplitude"]["value"], results["amplitude"]["u"]) == pytest.approx((0.25, 0.0025), rel=2e-3)
    assert np.loadtxt(tmp_path / "out" / "deconvolved.csv", delimiter=",", skiprows=1).shape == (400, 6)
    assert cli("analyze", "step.csv", "--filter", "tikhonov")[0] == 2


@pytest.mark.parametrize(("names", "cells"), [("var real,var imag", "9e-6,16e-6"), ("u(real),u(imag)", "3e-3,4e-3")])
def test_uncertainties_of_the_real_and_imaginary_parts(tmp_path, names, cells):
    rows = "".join(f"{5 * n},{value},{cells}\n" for n, value in enumerate(["1,0", "0.8,0", "0.5,-0.5", "0,-0.5"]))
    (tmp_path / "h.csv").write_text(f"frequency (MHz),real,imag,{names}\n{rows}")
    response = read_response(tmp_path / "h.csv")
    assert response.u_magnitude[[1, 3]] == pytest.approx([3e-3, 4e-3])
    assert response.u_phase[[1, 3]] == pytest.approx([4e-3 / 0.8, 3e-3 / 0.5])
