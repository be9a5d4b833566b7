"""The web server: plain pages for signing in and for records, and live ones for the bench."""

import ipaddress
import secrets
import socket
from collections.abc import Callable
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from calcore import InputError
from simlab.errors import ScenarioError
from simlab.trainer.records.classroom import Classroom
from simlab.trainer.web.access import Refusal, Sessions, render
from simlab.trainer.web.guard import SameOrigin
from simlab.trainer.web.instructor_routes import instructor_routes
from simlab.trainer.web.trainee_routes import trainee_routes

_STATIC = Path(__file__).with_name("static")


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


def plain_pages(room: Classroom, trainees: Sessions, key: str, local: bool) -> FastAPI:
    """Every route but those of the bench."""
    site = FastAPI(openapi_url=None)
    site.include_router(trainee_routes(room, trainees, local))
    site.include_router(instructor_routes(room, Sessions(room.accounts, "instructor"), key))
    site.mount("/static", StaticFiles(directory=_STATIC))

    @site.get("/trainer.css")
    def style() -> Response:
        return FileResponse(_STATIC / "trainer.css", media_type="text/css")

    @site.exception_handler(Refusal)
    @site.exception_handler(InputError)
    @site.exception_handler(ScenarioError)
    async def refused(request: Request, error: Exception) -> Response:
        refusal = error if isinstance(error, Refusal) else Refusal(400, str(error))
        if refusal.role:
            return render("sign_in", refusal.status, role=refusal.role, reason=refusal.reason)
        return render("message", refusal.status, heading="Refused", reason=refusal.reason, bad=True, again="")

    return site


def serve(room: Classroom, listener: socket.socket, host: str, ready: Callable[[str], None]) -> None:
    """Until Ctrl-C. `ready` is given the path of the instructor's page, which has a key until there is a password."""
    from nicegui import app, ui

    from simlab.trainer.web.bench.routes import add_bench_routes

    key, trainees = secrets.token_urlsafe(12), Sessions(room.accounts, "trainee")
    site = plain_pages(room, trainees, key, local=ipaddress.ip_address(listener.getsockname()[0]).is_loopback)
    add_bench_routes(room, trainees)
    app.on_startup(lambda: ready("/instructor" if room.accounts.names("instructor") else f"/instructor?key={key}"))
    ui.run_with(
        site,
        title="simlab training bench",
        favicon=(_STATIC / "icon.svg").read_text(encoding="utf-8").strip(),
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
        SameOrigin(site, host),
        log_level="warning",
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=2,
        proxy_headers=False,  # no proxy stands before it, so a client cannot claim another address
    )
    uvicorn.Server(config).run([listener])
