"""Nothing waits for a window: plots are not shown, and dialogs are prompts."""

import os
from types import ModuleType
from typing import TYPE_CHECKING, Any

from simlab.harness.programs.redirect import hooks
from simlab.harness.programs.redirect.hooks import replaces

if TYPE_CHECKING:
    from simlab.harness.programs.redirect.session import Session


def _nothing(*_: Any, **__: Any) -> None:
    return None


@hooks.on_import("matplotlib")
def _adapt_matplotlib(matplotlib: Any) -> None:
    matplotlib.use("agg")
    hooks.replace(matplotlib, "use", _nothing, always=True)


@hooks.on_import("matplotlib.pyplot")
def _adapt_pyplot(pyplot: Any) -> None:
    """Figures are drawn only when they are saved."""

    def poll(session: "Session", *_: Any, **__: Any) -> None:
        session.clock.poll()

    hooks.replace(pyplot, "switch_backend", lambda _, original, name: original("agg"))
    hooks.replace(pyplot, "pause", lambda session, _, interval: session.clock.wait(max(interval, 0.0)))
    hooks.replace(pyplot, "ginput", lambda *_, **__: [])
    for owner, name in ((pyplot, "show"), (pyplot, "draw"), (pyplot.Figure, "show")):
        hooks.replace(owner, name, poll)
    hooks.replace(pyplot.Figure, "waitforbuttonpress", lambda *_, **__: True)
    hooks.replace(pyplot.FigureCanvasBase, "draw_idle", _nothing)


@hooks.on_import("webbrowser")
def _adapt_browser(webbrowser: Any) -> None:
    hooks.replace(webbrowser, "open", _nothing)


@hooks.on_import("PIL.Image")
def _adapt_pillow(image: Any) -> None:
    hooks.replace(image.Image, "show", _nothing)


replaces(os, "startfile")(_nothing)


class _Root:
    """The window that a script makes only to hide it behind its dialogs."""

    def __init__(self, *_: Any, **__: Any) -> None: ...

    def mainloop(self) -> None:
        hooks.session().stop("waits for its windows, which are not simulated. Its dialogs are")

    def __getattr__(self, name: str) -> Any:
        return _nothing


def _ask(title: str | None = None, message: str | None = None, *_: Any, **options: Any) -> str:
    text = ": ".join(str(part) for part in (title, message or options.get("prompt")) if part)
    return hooks.session().ask(f"{text} ")


def _agrees(*arguments: Any, **options: Any) -> bool:
    """Enter takes the first button."""
    return not _ask(*arguments, **options).lower().startswith(("n", "c"))


def _ask_path(**options: Any) -> str:
    path = _ask(options.get("title") or "File name") or options.get("initialfile") or "results"
    return str(path if os.path.splitext(path)[1] else path + options.get("defaultextension", ""))


def _widget(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    return _Root


def dialog_modules() -> dict[str, ModuleType]:
    """Stand-ins for `tkinter`, which need no display."""
    shown = dict.fromkeys(("showinfo", "showwarning", "showerror"), lambda *a, **k: _ask(*a, **k) or "ok")
    asked = dict.fromkeys(("askyesno", "askokcancel", "askyesnocancel", "askretrycancel"), _agrees)
    return hooks.stand_ins(
        {
            "tkinter": {"Tk": _Root, "TclError": RuntimeError, "__getattr__": _widget},
            "tkinter.ttk": {"__getattr__": _widget},
            "tkinter.messagebox": {
                **shown,
                **asked,
                "askquestion": lambda *a, **k: "yes" if _agrees(*a, **k) else "no",
            },
            "tkinter.simpledialog": {
                "askstring": _ask,
                "askinteger": lambda *a, **k: int(_ask(*a, **k) or k.get("initialvalue", "")),
                "askfloat": lambda *a, **k: float(_ask(*a, **k) or k.get("initialvalue", "")),
            },
            "tkinter.filedialog": {
                **dict.fromkeys(("asksaveasfilename", "askopenfilename"), _ask_path),
                "askdirectory": lambda **k: _ask(k.get("title") or "Folder") or ".",
            },
        }
    )
