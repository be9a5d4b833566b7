"""The front panel of any instrument that has no screen, and the bezel of those that have one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from simlab.trainer.panels.faces import Face
from simlab.trainer.panels.layouts import front_and_menu
from simlab.trainer.web.panels.panel import Panel
from simlab.trainer.web.widgets.desk import Desk
from simlab.trainer.web.widgets.parts import Faceplate, box, text, with_props


def instrument_panel(desk: Desk, role: str) -> None:
    """Made from its command table alone, so a user's own kind has one too."""
    panel = Panel(desk, role)
    front, menu = front_and_menu(panel.device)
    face = Face(desk.bench, role, front)
    with box("instrument"):
        _faceplate(desk, face, lambda: {"readouts": face.readouts(), "annunciators": face.annunciators()}, named=True)
        panel.place_all(front)
        _faceplate(desk, face, lambda: {"ports": face.ports()})
    if menu:  # a long one takes a while to build, and to keep up to date
        with box("more", "details") as details:
            text("More settings", tag="summary")

        def build() -> None:
            if len(details.default_slot.children) == 1:
                with details:
                    panel.place_all(menu)

        details.on("toggle", build, [])


@contextmanager
def bezel(desk: Desk, role: str) -> Iterator[None]:
    """Around a screen: the nameplate and annunciators above it, and the ports below."""
    face = Face(desk.bench, role)
    with box("instrument bezel"):
        _faceplate(desk, face, lambda: {"annunciators": face.annunciators()}, named=True)
        yield
        _faceplate(desk, face, lambda: {"ports": face.ports()})


def _faceplate(desk: Desk, face: Face, parts: Callable[[], dict[str, Any]], named: bool = False) -> None:
    shown = parts()

    def show() -> None:
        nonlocal shown
        if shown != (shown := parts()):
            plate.run_method("show", shown)  # a changed property would make the whole page render again

    plate = with_props(Faceplate(), first=shown, nameplate=face.nameplate() if named else None)
    plate.on("read-error", lambda: desk.send(face.role, ":SYST:ERR?"))
    desk.views.append(show)
