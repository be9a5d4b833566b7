"""The front panel of an FFT analyser."""

from dataclasses import replace

from simlab.trainer.panels.controls import ANALYSER_UNITS, setting_control
from simlab.trainer.web.panels.panel import Panel
from simlab.trainer.web.widgets.desk import Desk
from simlab.trainer.web.widgets.parts import box, text

_RANGE_STEP = 2.0  # dB


def analyser_panel(desk: Desk, role: str) -> None:
    panel = Panel(desk, role)
    device = panel.device
    with box("keys"):
        panel.switch("Run", lambda: panel.ask(":INIT:CONT") == "1", ":INIT:CONT ON", ":INIT:CONT OFF")
        panel.key("Single", ":INIT:CONT OFF;:INIT")
        panel.key("Preset", "*RST")
    with box("groups"):
        with box("group"):
            text("Frequency", "legend")
            panel.knob(replace(setting_control(device, "chosen_span", label="Span"), doubles=True))
            panel.knob(replace(setting_control(device, "lines"), doubles=True))
        with box("group"):
            text("Input", "legend")
            # Naming the range, which holds it, keeps the log complete: the live screen may have chosen it.
            panel.switch(
                "Auto range",
                lambda: panel.ask(":VOLT:RANG:AUTO") == "1",
                ":VOLT:RANG:AUTO ON",
                lambda: f":VOLT:RANG {float(panel.ask(':VOLT:RANG')):g}",
            )
            panel.knob(setting_control(device, "held_range", label="Range"), lambda: _RANGE_STEP)
        with box("group"):
            text("Average", "legend")
            panel.place(setting_control(device, "averaging", label="Averaging"))
            panel.knob(setting_control(device, "count"))
        with box("group"):
            text("Marker", "legend")
            panel.knob(
                setting_control(device, "marker", 1, "Marker"),
                lambda: 10 * float(panel.ask(":FREQ:SPAN")) / float(panel.ask(":FREQ:RES")),
            )
            panel.key("To peak", ":CALC:MARK1:MAX")
    with box("choices"):
        with box("choice", role="group", aria_label="Window"):
            text("Window")
            for label, word in {"Flat top": "FLAT", "Hanning": "HANN", "Uniform": "UNIF"}.items():
                panel.option(label, ":WIND", word)
        with box("choice", role="group", aria_label="Unit"):
            text("Unit")
            for word, label in ANALYSER_UNITS.items():
                panel.option(label, ":CALC:UNIT:POW", word)
    with box("keys"):
        panel.key("Read marker", ":CALC:MARK1:Y?")
        panel.key("Signal to noise", ":CALC:MARK1:SNR?")
