"""The screen of the two-channel analyser."""

from simlab.trainer.course.lessons import load_lesson
from simlab.trainer.screens import screen_of
from simlab.trainer.workbench import Workbench


def test_it_shows_the_chosen_trace_its_marker_and_an_overload():
    bench = Workbench(load_lesson("cross-spectrum"), 1)
    screen = screen_of(bench, "analyzer")
    bench.send("analyzer", ":CALC1:FEED 'XFR:POW:CROS 1,2';FORM REAL;UNIT:VOLT 'V2/HZ';:AVER ON;:AVER:COUN 1000")
    bench.send("analyzer", screen.dragged("cursor Marker", screen.frame()["handles"][0]["at"] / 2))
    frame = screen.frame()
    assert [note for note, _ in frame["notes"]] == [
        "Cross, dBV/√Hz",
        "real part",
        "Flat top",
        "1000 averages",
        "running",
    ]
    assert frame["readout"].startswith("Marker 9.984 kHz")
    assert frame["readout"].endswith("V²/Hz")
    assert (len(frame["traces"]), frame["alert"]) == (1, "")
    bench.send("analyzer", ":VOLT2:RANG -51;:OUTP ON;:SOUR:VOLT 1")
    bench.send("modulator", ":MOD:STAT ON")
    assert screen.frame()["alert"] == "Overload"
