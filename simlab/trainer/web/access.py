"""What the trainee's and the instructor's routes share: sessions, forms, passwords and templates."""

import time
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qs, quote

import jinja2
from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from starlette.concurrency import run_in_threadpool

from calcore import InputError
from simlab.trainer.records.accounts import LONGEST_NAME, SHORTEST_PASSWORD, Accounts, Role
from simlab.trainer.records.journal import minute

LONGEST_TEXT = 2000  # characters in one field

_LONGEST_FORM = 1 << 16  # bytes
_FREE_TRIES, _PAUSE = 5, 30.0  # after so many wrong passwords, one try in so many seconds

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("simlab.trainer.web", "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {"minute": minute, "quoted": lambda text: quote(text, safe="")}
_templates.globals |= {"LONGEST_NAME": LONGEST_NAME, "SHORTEST_PASSWORD": SHORTEST_PASSWORD, "LONGEST": LONGEST_TEXT}


class Refusal(Exception):
    """Ends a request with a page that says why. With a `role`, that is the page on which it signs in."""

    def __init__(self, status: int, reason: str, role: Role | None = None) -> None:
        self.status, self.reason, self.role = status, reason, role


class Form:
    """The fields that a browser posted."""

    def __init__(self, fields: Mapping[str, list[str]]) -> None:
        self._fields = fields

    def all(self, name: str) -> list[str]:
        return self._fields.get(name, [])

    def exact(self, name: str) -> str:
        return next(iter(self.all(name)), "")

    def text(self, name: str) -> str:
        """On one line."""
        if len(text := " ".join(self.exact(name).split())) > LONGEST_TEXT:
            raise InputError(f"A field may have {LONGEST_TEXT} characters.")
        return text

    def new_password(self) -> str:
        if self.exact("new") != self.exact("again"):
            raise InputError("The two new passwords differ.")
        return self.exact("new")


async def form_of(request: Request) -> Form:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _LONGEST_FORM:
            raise Refusal(413, "The form is too large.")
    return Form(parse_qs(body.decode(errors="replace")))


def render(template: str, status: int = 200, **values: Any) -> HTMLResponse:
    return private_page(_templates.get_template(f"{template}.html").render(values), status)


def private_page(html: str, status: int = 200) -> HTMLResponse:
    """Not cached, so that Back shows nothing to the next person at a shared computer."""
    return HTMLResponse(html, status, headers={"Cache-Control": "no-store"})


def go_to(path: str) -> RedirectResponse:
    return RedirectResponse(path, 303)


class Sessions:
    """The cookie of one role, and the check of its passwords."""

    def __init__(self, accounts: Accounts, role: Role) -> None:
        self.accounts = accounts
        self.role: Role = role
        self._failures: dict[tuple[str, str], tuple[int, float]] = {}  # by client and name: how many, and the last

    def token(self, request: Request) -> str:
        return request.cookies.get(self._cookie, "")

    def name(self, request: Request) -> str | None:
        """Of whoever is signed in."""
        return self.accounts.signed_in(self.role, self.token(request))

    async def accepts(self, request: Request, name: str, password: str) -> bool:
        """Guessing is slowed for each client, so that one trainee cannot lock another out."""
        who = request.client.host if request.client else "", name.casefold()
        count, last = self._failures.get(who, (0, 0.0))
        if count >= _FREE_TRIES and time.monotonic() - last < _PAUSE:
            raise Refusal(429, f"Too many wrong passwords. Wait {_PAUSE:.0f} seconds.", self.role)
        if not self.accounts.exists(self.role, name):
            return False
        self._failures[who] = count + 1, time.monotonic()  # before the wait, so that tries at one time all count
        if right := await run_in_threadpool(self.accounts.accepts, self.role, name, password):
            self._failures.pop(who, None)
        return right

    async def change_password(self, request: Request, name: str, then: str) -> Response:
        form = await form_of(request)
        if self.accounts.has_password(self.role, name) and not await self.accepts(request, name, form.exact("old")):
            raise Refusal(403, "The present password is wrong.")
        await run_in_threadpool(self.accounts.set_password, self.role, name, form.new_password())
        return self.begin(name, then)

    def begin(self, name: str, then: str) -> Response:
        token, seconds = self.accounts.open_session(self.role, name)
        response = go_to(then)
        response.set_cookie(self._cookie, token, max_age=seconds, httponly=True, samesite="strict")
        return response

    def end(self, request: Request, then: str) -> Response:
        self.accounts.close_session(self.token(request))
        response = go_to(then)
        response.delete_cookie(self._cookie)
        return response

    @property
    def _cookie(self) -> str:
        return f"simlab-{self.role}-{self.accounts.id}"
