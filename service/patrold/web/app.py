"""The daemon's HTTP routes: the console and its API, the metrics and the health probes."""

from collections.abc import Awaitable, Callable
from pathlib import Path

from aiohttp import web

from patrold.web.access import HEADERS, Gate
from patrold.web.backend import Backend

_STATIC = Path(__file__).with_name("static")
_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_MAX_BODY_BYTES = 16_384


def make_app(
    backend: Backend,
    *,
    host: str,
    token: str | None = None,
    on_attack: Callable[[str], Awaitable[None]] | None = None,
) -> web.Application:
    """The app to serve at the address `host`.

    Beyond loopback and with no `token`, only the probes answer. With `on_attack`, as in the demo,
    clicking a target calls it with the target's name.
    """
    gate = Gate(host, token, (_STATIC / "sign-in.html").read_text(encoding="utf-8"))
    app = web.Application(middlewares=[gate.middleware()], client_max_size=_MAX_BODY_BYTES)

    async def healthy(_: web.Request) -> web.Response:
        return web.Response(text="healthy\n")

    async def ready(_: web.Request) -> web.Response:
        if reasons := backend.unready():
            return web.Response(status=503, text=f"not ready: {'; '.join(reasons)}\n")
        return web.Response(text="ready\n")

    async def metrics(_: web.Request) -> web.Response:
        return web.Response(body=backend.metrics(), headers={"Content-Type": _METRICS_TYPE})

    async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(HEADERS)

    app.on_response_prepare.append(add_headers)
    app.router.add_get("/-/healthy", healthy)
    app.router.add_get("/-/ready", ready)
    app.router.add_get("/metrics", metrics)
    return app
