"""The web server: its addresses, and who is signed in."""

import secrets
import socket
from collections.abc import Callable, Mapping
from pathlib import Path
from urllib.parse import parse_qs, quote, unquote

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, PlainTextResponse, RedirectResponse
from nicegui import app, run, ui

from calcore import InputError
from simlab.trainer.course.lessons import Lesson
from simlab.trainer.progress import Progress, as_csv, trainee_name
from simlab.trainer.web.bench_page import bench_page
from simlab.trainer.web.debrief_page import debrief_page
from simlab.trainer.web.front_pages import instructor_page, lessons_page, sign_in_page, trouble_page
from simlab.trainer.web.guard import SameOrigin

_COOKIE = "simlab-trainee"
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><rect width="16" height="16" rx="3" fill="#10161c"/>'
    '<path d="M1 12h5l2-9 2 2h5" fill="none" stroke="#ffd84a" stroke-width="1.6"/></svg>'
)


def listen(host: str, port: int) -> socket.socket:
    """Port 0 is any free one."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(f"cannot listen on {host}, port {port}: {cause}. Try another --port or --host") from None
    # Its connections inherit this. Without it, a trace waits 40 ms behind the message before it.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(
    lessons: Mapping[str, Lesson], progress: Progress, listener: socket.socket, host: str, ready: Callable[[str], None]
) -> None:
    """Until Ctrl-C. `ready` is given the path of the instructor's page, whose key is new each time."""
    key = secrets.token_urlsafe(12)
    _add_trainee_routes(lessons, progress)
    _add_lesson_routes(lessons, progress)
    _add_instructor_routes(lessons, progress, key)
    app.on_startup(lambda: ready(f"/instructor?key={key}"))
    outer = FastAPI(openapi_url=None)
    ui.run_with(
        outer,
        title="simlab training bench",
        favicon=_ICON,
        dark=True,
        language="en-US",
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=10.0,
        message_history_length=100,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    config = uvicorn.Config(
        SameOrigin(outer, host), log_level="warning", ws_per_message_deflate=False, timeout_graceful_shutdown=2
    )
    uvicorn.Server(config).run([listener])


def _signed_in(request: Request) -> str | None:
    try:
        return trainee_name(unquote(request.cookies.get(_COOKIE, "")))
    except ValueError:
        return None


def _add_trainee_routes(lessons: Mapping[str, Lesson], progress: Progress) -> None:
    @app.get("/trainer.css")
    def style() -> Response:
        return FileResponse(Path(__file__).with_name("trainer.css"), media_type="text/css")

    @ui.page("/")
    async def front(request: Request) -> None:
        if trainee := _signed_in(request):
            lessons_page(trainee, lessons, progress)
        else:
            sign_in_page(refused="refused" in request.query_params)

    @app.post("/sign-in")
    async def sign_in(request: Request) -> Response:
        try:
            if not 0 < int(request.headers.get("content-length", "0")) < 4096:
                raise ValueError
            name = trainee_name(parse_qs((await request.body()).decode()).get("name", [""])[0])
        except ValueError:
            return RedirectResponse("/?refused", 303)
        response = RedirectResponse("/", 303)
        response.set_cookie(_COOKIE, quote(name, safe=""), max_age=30 * 86400, httponly=True, samesite="strict")
        return response

    @app.post("/sign-out")
    def sign_out() -> Response:
        response = RedirectResponse("/", 303)
        response.delete_cookie(_COOKIE)
        return response


def _add_lesson_routes(lessons: Mapping[str, Lesson], progress: Progress) -> None:
    @ui.page("/lesson/{name}", response_timeout=120)
    async def lesson(request: Request, name: str) -> Response | None:
        """The trainee's latest attempt: its bench, or its debrief once it has been handed in."""
        if not (trainee := _signed_in(request)) or name not in lessons:
            return RedirectResponse("/", 303)
        try:
            attempt = (progress.of(trainee, name) or [progress.begin(trainee, name)])[-1]
            if attempt.grade:
                debrief_page(lessons[name], attempt, attempt.grade)
            else:
                await run.io_bound(attempt.bench, lessons[name])  # a long log takes seconds to restore
                bench_page(lessons[name], attempt)
        except InputError as error:
            trouble_page(name, str(error))
        return None

    @app.post("/lesson/{name}/again")
    async def again(request: Request, name: str) -> Response:
        if (trainee := _signed_in(request)) and name in lessons:
            try:
                progress.begin(trainee, name)
            except InputError as error:
                return PlainTextResponse(str(error), 507)
        return RedirectResponse(f"/lesson/{quote(name, safe='')}", 303)


def _add_instructor_routes(lessons: Mapping[str, Lesson], progress: Progress, key: str) -> None:
    def refusal(request: Request) -> Response | None:
        if secrets.compare_digest(request.query_params.get("key", "").encode(), key.encode()):
            return None
        return PlainTextResponse("Open the instructor's address that `simlab train` printed when it started.", 403)

    @ui.page("/instructor")
    async def instructor(request: Request) -> Response | None:
        if (refused := refusal(request)) is None:
            instructor_page(lessons, progress, f"/progress.csv?key={key}")
        return refused

    @app.get("/progress.csv")
    async def export(request: Request) -> Response:
        headers = {"Content-Disposition": 'attachment; filename="progress.csv"'}
        return refusal(request) or Response(as_csv(progress.attempts), media_type="text/csv", headers=headers)
