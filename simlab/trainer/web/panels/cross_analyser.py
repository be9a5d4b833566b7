"""The front panel of a two-channel FFT analyser. Both inputs range themselves, and the keys work on its first trace."""

from dataclasses import replace

from simlab.trainer.panels.controls import Control, setting_control
from simlab.trainer.screens.cross_analyser import FEED_LABELS, FORMAT_LABELS, WINDOW_LABELS
from simlab.trainer.web.panels.panel import Panel
from simlab.trainer.web.widgets.desk import Desk
from simlab.trainer.web.widgets.parts import box, text

_CHOICES = (
    ("Trace", ":CALC1:FEED", FEED_LABELS),
    ("Format", ":CALC1:FORM", FORMAT_LABELS),
    ("Unit", ":CALC1:UNIT:VOLT", {'"V"': "V", '"V2"': "V²", '"V/RTHZ"': "V/√Hz", '"V2/HZ"': "V²/Hz"}),
    ("Window", ":WIND", WINDOW_LABELS),
    ("Source", ":SOUR:FUNC", {"SIN": "Sine", "RAND": "Noise"}),
)


def cross_analyser_panel(desk: Desk, role: str) -> None:
    panel = Panel(desk, role)

    def control(name: str, label: str, suffix: int | None = None) -> Control:
        return replace(setting_control(panel.device, name, suffix, label), label=label)

    def switch(label: str, header: str) -> None:
        panel.switch(label, lambda: bool(int(panel.ask(header))), f"{header} ON", f"{header} OFF")

    with box("keys"):
        switch("Run", ":INIT:CONT")
        panel.key("Single", ":INIT:CONT OFF;:INIT")
        switch("Averaging", ":AVER")
        switch("Source", ":OUTP")
        panel.key("To peak", ":CALC1:MARK:MAX")
        panel.key("Read marker", ":CALC1:MARK:Y?")
    with box("groups"):
        with box("group"):
            text("Measurement", "legend")
            panel.knob(replace(control("chosen_span", "Span"), doubles=True))
            panel.knob(control("count", "Count"))
            panel.knob(
                control("marker", "Marker", 1),
                lambda: 10 * float(panel.ask(":FREQ:SPAN")) / float(panel.ask(":FREQ:RES")),
            )
        with box("group"):
            text("Source", "legend")
            panel.knob(control("source_frequency", "Frequency"))
            panel.knob(control("source_level", "Level"))
    with box("choices"):
        for title, header, labels in _CHOICES:
            with box("choice", role="group", aria_label=title):
                text(title)
                for word, label in labels.items():
                    panel.option(label, header, word)
