"""The bench: the lesson on the left, the screen in the middle, the panels on the right, and the console below."""

from collections.abc import Callable
from functools import partial

from nicegui import run, ui
from nicegui.events import GenericEventArguments

from simlab.bench.config.scenario import OPERATOR
from simlab.trainer.course.lessons import Lesson
from simlab.trainer.log import Line
from simlab.trainer.panels.controls import clock_text
from simlab.trainer.records.progress import Attempt
from simlab.trainer.screens import screen_of
from simlab.trainer.screens.analyser import AnalyserScreen
from simlab.trainer.screens.cross_analyser import CrossAnalyserScreen
from simlab.trainer.screens.frame import Screen
from simlab.trainer.screens.oscilloscope import OscilloscopeScreen
from simlab.trainer.web.bench.paperwork import budget_view, certificates_view, notebook_view
from simlab.trainer.web.bench.wiring_view import wiring_view
from simlab.trainer.web.panels.analyser import analyser_panel
from simlab.trainer.web.panels.cross_analyser import cross_analyser_panel
from simlab.trainer.web.panels.instrument import bezel, instrument_panel
from simlab.trainer.web.panels.oscilloscope import ScopePanel
from simlab.trainer.web.widgets.desk import Desk
from simlab.trainer.web.widgets.parts import (
    Graticule,
    Tabs,
    Terminal,
    box,
    field,
    key,
    lesson_path,
    page,
    post_key,
    prose,
    text,
    with_props,
)

_WAITS = ("1 min", "10 min", "1 h")
_LINES_SHOWN = 200


def bench_page(lesson: Lesson, attempt: Attempt, allowed: Callable[[], bool]) -> None:
    """`allowed` says whether this page may still work on the attempt."""
    desk = Desk(attempt.bench(lesson), allowed)
    roles = [role for role in desk.station.exchanges if role != OPERATOR]
    screens = {role: screen for role in roles if (screen := screen_of(desk.bench, role))}
    roles.sort(key=lambda role: role not in screens)
    with page("bench", f"Proficiency test: {lesson.title}" if attempt.round else lesson.title) as bar:
        with bar:
            _clock(desk)
            text(attempt.trainee, "trainee")
        _lesson(desk, lesson, helped=not attempt.round)
        views: dict[str, Callable[[], object]] = {
            "Screen" if len(screens) == 1 else role: partial(_screen, desk, screen) for role, screen in screens.items()
        }
        views["Wiring"] = partial(wiring_view, desk)
        views["Certificates"] = partial(certificates_view, desk)
        views["Budget"] = partial(budget_view, desk)
        views["Answer"] = partial(_answer, desk, lesson, attempt)
        Tabs(views, "views", shortcuts=True)
        Tabs({role: partial(_panel, desk, role, screens.get(role)) for role in roles} or {"bench": str}, "panels")
        with box("below"):
            _console(desk, [*roles, OPERATOR])
            notebook_view(desk)


def _clock(desk: Desk) -> None:
    station = desk.station
    thermometer = next((role for role in station.exchanges if station.devices[role].kind == "thermometer"), None)
    text("Room", "dim")
    room = text("", "meter", "output", aria_label="Room temperature", aria_live="off")
    text("Switched on", "dim")
    clock = text("", "meter", "output", aria_label="Time since switching on", aria_live="off")
    text("Wait", "dim")
    for wait in _WAITS:
        key(wait, partial(desk.send, OPERATOR, f":SYST:WAIT {wait}"), aria_label=f"Wait {wait}")

    def show() -> None:
        if clock.text != (reading := clock_text(station.now)):
            air = float(station.ask(thermometer, "READ?")) if thermometer else station.climate.temperature(station.now)
            clock.text, room.text = reading, f"{air:.1f} °C"

    def tick() -> None:
        if not desk.allowed():  # handed in, closed or signed out, perhaps on another page
            timer.cancel()
            ui.navigate.reload()
        elif not desk.closed:
            desk.tick()
            show()

    desk.watch(show)
    timer = ui.timer(1.0, tick)


def _lesson(desk: Desk, lesson: Lesson, helped: bool) -> None:
    """A proficiency test is not `helped`: it has no hints, and no second bench."""
    with box("lesson", "aside", tabindex=0, aria_label="Lesson"):
        prose(lesson.goal).classes("goal")
        with box(tag="ol"):
            for step in lesson.steps:
                prose(step, "li")
        if not helped:
            return
        hints = box("hints", aria_live="polite")
        with box("actions"):
            more = key("", lambda: desk.do(desk.bench.show_hint))
            post_key("Start again", f"{lesson_path(lesson.name)}/again", confirm="Leave this bench for a new one?")

    def show() -> None:
        with hints:
            for hint in lesson.hints[len(hints.default_slot.children) : desk.bench.hints]:
                prose(hint)
        more.text = f"Hint ({len(lesson.hints) - desk.bench.hints} left)"
        more.set_visibility(desk.bench.hints < len(lesson.hints))

    desk.watch(show)


def _screen(desk: Desk, screen: Screen) -> None:
    notes: object = None

    def draw() -> None:
        nonlocal notes
        if not desk.closed:
            graticule.run_method("draw", frame := screen.frame())
            notes = frame["notes"]

    def tick() -> None:
        before = notes
        draw()
        if notes != before:  # an analyser ranges itself between commands, and its knob has to follow
            desk.refresh()

    def drag(event: GenericEventArguments) -> None:
        if message := screen.dragged(str(event.args[0]), float(event.args[1])):
            desk.send(screen.role, message)

    with bezel(desk, screen.role):
        graticule = with_props(Graticule(), live=True).on("tick", tick).on("drag", drag)
    desk.views.insert(0, draw)


def _panel(desk: Desk, role: str, screen: Screen | None) -> None:
    if isinstance(screen, OscilloscopeScreen) and screen.own_commands:
        with box("instrument flush"):
            ScopePanel(desk, screen)
    elif isinstance(screen, AnalyserScreen):
        with box("instrument flush"):
            analyser_panel(desk, role)
    elif isinstance(screen, CrossAnalyserScreen):
        with box("instrument flush"):
            cross_analyser_panel(desk, role)
    else:
        instrument_panel(desk, role)


def _console(desk: Desk, roles: list[str]) -> None:
    shown = len(desk.bench.lines)

    def rows(lines: list[Line]) -> list[list[str]]:
        return [[line.role, line.message, line.reply, "; ".join(line.errors)] for line in lines[-_LINES_SHOWN:]]

    def show() -> None:
        nonlocal shown
        if new := desk.bench.lines[shown:]:
            shown = len(desk.bench.lines)
            terminal.run_method("add", rows(new))

    terminal = with_props(Terminal(), roles=roles, earlier=rows(desk.bench.lines), most=_LINES_SHOWN)
    terminal.on("send", lambda event: desk.send(str(event.args[0]), str(event.args[1])))
    desk.views.append(show)


def _answer(desk: Desk, lesson: Lesson, attempt: Attempt) -> None:
    async def hand_in() -> None:
        try:
            claims = {q.name: q.claim(value.value, expanded.value) for q, value, expanded in fields}
            if diagnosis and diagnosis.value is None:
                raise ValueError("Say what was wrong with the bench.")
            if not desk.closed and desk.allowed():
                desk.closed, complaint.text = True, ""
                await run.io_bound(attempt.hand_in, lesson, claims, diagnosis.value if diagnosis else None)
                ui.navigate.reload()
        except ValueError as error:
            desk.closed, complaint.text = False, str(error)

    fields, diagnosis = [], None
    with box("answer-sheet"):
        if lesson.suspects:
            text("What was wrong?", tag="h2")
            diagnosis = ui.radio({name: suspect.title for name, suspect in lesson.suspects.items()}).props("dense")
        for question in lesson.questions:
            text(question.title, tag="h2")
            with box("claim"):
                value = field(f"{question.title}: value", placeholder="value", suffix=question.shown_unit)
                text("±")
                expanded = field(f"{question.title}: U", placeholder="U at 95 %", suffix=question.uncertainty_unit)
            fields.append((question, value, expanded))
        text(
            "Your conduct is judged on the readings in the notebook, so strike out those that you do not stand by. "
            f"Handing in ends the attempt{'' if attempt.round else ' and shows the truth'}.",
            "dim",
            "p",
        )
        key("Hand in", hand_in, "primary")
        complaint = text("", "bad", "p", role="alert")
