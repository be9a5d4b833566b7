"""The knobs, switches and keys of a panel. Each sends one SCPI message, and shows what the instrument then says."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from nicegui.events import GenericEventArguments

from simlab.scpi.errors import ScpiError
from simlab.scpi.parameters import short_form
from simlab.trainer.panels.controls import Control, controls_of, displayed, turned, typed
from simlab.trainer.web.widgets.desk import Desk
from simlab.trainer.web.widgets.parts import Knob, box, field, key, text, with_props

Changing = Control | Callable[[], Control]  # such as the scale of whichever channel is chosen

_UNIT_WORDS = {"DBM": "dBm", "VPP": "Vpp", "VRMS": "Vrms"}


class Panel:
    """Places controls of one instrument, and remembers which settings have been given one."""

    def __init__(self, desk: Desk, role: str) -> None:
        self.desk, self.role, self.device = desk, role, desk.station.devices[role]
        self.placed: set[str] = set()

    def ask(self, header: str) -> str:
        with suppress(ScpiError):
            return self.desk.station.ask(self.role, f"{header}?")
        return "0"

    def knows(self, message: str) -> bool:
        return self.desk.station.entry(self.role, message) is not None

    def key(self, label: str, message: str | Callable[[], str], classes: str = "", help: str = "") -> None:
        """Left out if the instrument has no such command."""
        words = message if callable(message) else lambda: message
        if self.knows(words()):
            key(label, lambda: self.desk.send(self.role, words()), classes, title=help or words())

    def switch(
        self, label: str, is_on: Callable[[], bool], on: str | Callable[[], str], off: str | Callable[[], str]
    ) -> None:
        def press() -> None:
            message = off if is_on() else on
            self.desk.send(self.role, message() if callable(message) else message)

        button = key(label, press, "lamp")
        self.desk.watch(lambda: with_props(button, **{"aria-pressed": str(is_on()).lower()}))

    def knob(self, changing: Changing, step: Callable[[], float] | None = None) -> None:
        control = changing if callable(changing) else lambda: changing
        self.placed.add(control().setting)

        def value() -> float:
            return float(self.ask(control().message))

        shown = displayed(value(), control().unit, 9)

        def turn(event: GenericEventArguments) -> None:
            clicks, fine = event.args
            new = turned(control(), self.device, value(), int(clicks), bool(fine), step() if step else None)
            self.desk.send(self.role, f"{control().message} {new:.12G}")

        def enter(event: GenericEventArguments) -> None:
            self.desk.send(self.role, f"{control().message} {typed(control(), str(event.args), value())}")

        def show() -> None:
            nonlocal shown
            if shown != (shown := displayed(value(), control().unit, 9)):
                knob.run_method("show", shown)  # a changed property would make the whole page render again

        knob = with_props(Knob().on("turn", turn).on("enter", enter), label=control().label, first=shown)
        self.desk.views.append(show)

    def place(self, control: Control) -> None:
        self.placed.add(control.setting)
        header = control.message
        if control.kind == "knob":
            self.knob(control)
        elif control.kind == "switch":
            self.switch(control.label, lambda: self.ask(header) in ("1", "ON"), f"{header} ON", f"{header} OFF")
        elif control.kind == "choice":
            with box("choice", role="group", aria_label=control.label):
                text(control.label)
                for word in control.choices:
                    self.option(
                        _UNIT_WORDS.get(word, word.capitalize() if len(word) > 3 else word), header, short_form(word)
                    )
        elif control.kind == "key":
            self.key(control.label, header, help=control.help)
        else:
            entry = field(control.label, placeholder=f"{control.label}: type, then Enter").classes("wide")
            with_props(entry, title=control.help or header)
            entry.on("keydown.enter", lambda: self.desk.send(self.role, f"{header} {entry.value}"), [])

    def option(self, label: str, header: str, word: str, message: str = "") -> None:
        """One of the keys of a choice."""
        self.switch(label, lambda: self.ask(header) == word, *[message or f"{header} {word}"] * 2)

    def place_all(self, controls: Iterable[Control]) -> None:
        controls = list(controls)
        for classes, kinds in (
            ("knobs roomy", ("knob",)),
            ("choices", ("choice", "entry")),
            ("keys", ("switch", "key")),
        ):
            if chosen := [control for control in controls if control.kind in kinds]:
                with box(classes):
                    for control in chosen:
                        self.place(control)

    def other_settings(self) -> None:
        others = [c for c in controls_of(self.device) if c.setting and c.setting not in self.placed]
        self.place_all(control for control in others if control.kind != "knob")
        self.place_all(control for control in others if control.kind == "knob")
