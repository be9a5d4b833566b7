"""The elements that pages are made of. Whatever text they are given stays text."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote

from nicegui import ui
from nicegui.element import Element
from nicegui.elements.mixins.text_element import TextElement

_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:[pnµmkMG]?(?:s|V|Hz|W|K|Ω|h)|min|dB\w*|°C)\b|%)")

# Browsers disagree on the modifiers of `accesskey`.
_SHORTCUTS = """<script>addEventListener("keydown", (event) => {
  if (!event.altKey || event.ctrlKey || !/^[a-z]$/i.test(event.key)) return;
  const target = document.querySelector(`[aria-keyshortcuts="Alt+${event.key.toUpperCase()}"]`);
  if (target) event.preventDefault(), target.focus(), target.click();
});</script>"""


class Graticule(Element, component="graticule.js"):
    """Draws frames. If `live`, it emits `tick` when it wants another, and `drag`."""


class Knob(Element, component="knob.js"):
    """Emits `turn` with its clicks and whether they are fine, and `enter` with what was typed."""


class Terminal(Element, component="terminal.js"):
    """The console's lines and prompt. Emits `send` with a role and a message."""


class Faceplate(Element, component="faceplate.js"):
    """A nameplate, a display, annunciators or ports. Emits `read-error` when a lit ERR is pressed."""


class Diagram(Element, component="diagram.js"):
    """Instruments and cables. Emits `connect` with two ports, and `disconnect` with one."""


def box(classes: str = "", tag: str = "div", **attributes: Any) -> Element:
    """Underscores in an attribute's name stand for hyphens."""
    return with_props(Element(tag).classes(classes), **{k.replace("_", "-"): v for k, v in attributes.items()})


def text(words: str, classes: str = "", tag: str = "span", **attributes: Any) -> TextElement:
    element = TextElement(tag=tag, text=words).classes(classes)
    element.props.update({name.replace("_", "-"): value for name, value in attributes.items()})
    return element


def with_props(element: Element, **props: Any) -> Element:
    """Sends only what has changed."""
    if changed := {name: value for name, value in props.items() if element.props.get(name) != value}:
        element.props.update(changed)
        element.update()
    return element


def key(label: str, pressed: Callable[[], object], classes: str = "", **attributes: Any) -> TextElement:
    return text(label, f"key {classes}", "button", type="button", **attributes).on("click", pressed, [])


def prose(words: str, tag: str = "p") -> Element:
    """What stands between backticks is the name of a control, or something to type."""
    with box(tag=tag) as paragraph:
        for index, part in enumerate(_BEFORE_UNIT.sub("\xa0", words).split("`")):
            text(part, tag="kbd" if index % 2 else "span")
    return paragraph


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], classes: str = "") -> None:
    """A heading that starts with ">" right-aligns its column."""
    sides = ["right" * heading.startswith(">") for heading in headings]
    with box(classes, "table"):
        with box(tag="thead"), box(tag="tr"):
            for heading, side in zip(headings, sides, strict=True):
                text(heading.removeprefix(">"), side, "th")
        with box(tag="tbody"):
            for row in rows:
                with box(tag="tr"):
                    for cell, side in zip(row, sides, strict=True):
                        text(cell, side, "td")


def field(label: str, value: str = "", **options: Any) -> ui.input:
    entry = ui.input(value=value, **options).props("dense outlined hide-bottom-space maxlength=200 spellcheck=false")
    with_props(entry, **{"aria-label": label})
    return entry


def post_key(label: str, path: str, classes: str = "", confirm: str = "") -> None:
    with box(tag="form", method="post", action=path) as form:
        text(label, f"key {classes}", "button")
    if confirm:
        form.on("submit", js_handler=f"(event) => confirm({json.dumps(confirm)}) || event.preventDefault()")


def lesson_path(name: str) -> str:
    return f"/lesson/{quote(name, safe='')}"


@contextmanager
def page(classes: str, title: str = "") -> Iterator[Element]:
    """The frame of every page. Gives the right-hand end of its top bar."""
    ui.add_head_html('<link rel="stylesheet" href="/trainer.css">')
    ui.add_head_html(_SHORTCUTS)
    with box("page"):
        with box("bar", "header"):
            text("simlab", "brand", "a", href="/", title="All lessons")
            text("simulated", "badge")
            text(title, tag="h1")
            end = box("end")
        with box(classes, "main"):
            yield end


class Tabs:
    """A row of keys that each show one pane. A pane is built when it is first shown."""

    def __init__(self, panes: Mapping[str, Callable[[], object]], classes: str = "", shortcuts: bool = False) -> None:
        self._builders, self._panes = panes, dict[str, Element]()
        self.shown = ""
        with box(f"tabbed {classes}"):
            with box("tabs", role="tablist"):
                self._keys = {name: self._key(name, shortcuts) for name in panes}
            self._body = box("panes")
        self.show(next(iter(panes)))

    def _key(self, name: str, shortcut: bool) -> Element:
        extra = dict.fromkeys(("aria-keyshortcuts", "title"), f"Alt+{name[0].upper()}") if shortcut else {}
        return key(name, lambda: self.show(name), role="tab", **extra)

    def show(self, name: str) -> None:
        self.shown = name
        if name not in self._panes:
            with self._body, box("pane", role="tabpanel") as self._panes[name]:
                self._builders[name]()
        for other, tab in self._keys.items():
            with_props(tab, **{"aria-selected": str(other == name).lower()})
        for other, pane in self._panes.items():
            pane.set_visibility(other == name)
