"""The console's API: the present state by long polling, and commands and positions by POST.

A poll is answered as soon as something changes, and otherwise after a second. That heartbeat is how
a page knows that it is still connected, and a slow page can never build up a backlog here.
"""

import asyncio
import json
import secrets
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from aiohttp import web

from patrold.errors import BadInput
from patrold.web.backend import Backend
from patrold.web.drawing import drawing_of
from patrolgame import Site, no_such

OnAttack = Callable[[str], Awaitable[None]]

_HEARTBEAT_SECONDS = 1.0
_SETTLE_SECONDS = 0.05  # the directive goes out first, and a burst of changes is drawn once
_NOTICES = 60


class Live:
    """The handlers under /api/."""

    def __init__(self, backend: Backend, on_attack: OnAttack | None) -> None:
        self._backend = backend
        self._on_attack = on_attack
        self._changed = asyncio.Event()
        self._shown: dict[str, Any] | None = None
        self._site: Site | None = None
        self._site_version = ""
        self._drawing: asyncio.Future[str] | None = None
        backend.on_change(self._note_change)

    def routes(self) -> list[web.RouteDef]:
        """What to add to the app."""
        attack = [web.post("/api/attack", self._attack)] if self._on_attack else []
        return [
            web.get("/api/site", self._get_site),
            web.get("/api/state", self._get_state),
            web.post("/api/command", self._command),
            web.post("/api/position", self._position),
            *attack,
        ]

    def _note_change(self) -> None:
        self._shown = None
        self._changed.set()

    def _current_site(self) -> Site:
        if self._site is not self._backend.site:
            self._site, self._drawing = self._backend.site, None
            self._site_version = secrets.token_hex(8)
        return self._site

    def _current_state(self) -> dict[str, Any]:
        if self._shown is None:
            notices = [*self._backend.notices()][-_NOTICES:]
            self._shown = {
                "version": secrets.token_hex(8),
                "picture": self._backend.picture().model_dump(mode="json"),
                "notices": [n.model_dump(mode="json", exclude_none=True) for n in notices],
            }
            self._changed = asyncio.Event()
        return self._shown

    async def _get_site(self, _: web.Request) -> web.Response:
        site = self._current_site()
        if self._drawing is None:  # a large site would hold up alarms if drawn on the loop
            self._drawing = asyncio.ensure_future(
                asyncio.to_thread(lambda: json.dumps(drawing_of(site)))
            )
        return web.json_response(text=await asyncio.shield(self._drawing))

    async def _get_state(self, request: web.Request) -> web.Response:
        seen = request.query.get("after")
        if self._shown is not None and seen == self._shown["version"]:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._changed.wait(), _HEARTBEAT_SECONDS)
        if seen:
            await asyncio.sleep(_SETTLE_SECONDS)
        self._current_site()
        state = self._current_state()
        return web.json_response(
            {
                **({"version": seen} if seen == state["version"] else state),
                "site_version": self._site_version,
                "now": time.time(),
                "unready": [*self._backend.unready()],
                "warnings": [*self._backend.warnings()],
                "demo": self._on_attack is not None,
            }
        )

    async def _command(self, request: web.Request) -> web.Response:
        return await self._submit("command", await _json_body(request))

    async def _position(self, request: web.Request) -> web.Response:
        body = await _json_body(request)
        name = request.query.get("patroller", "")
        if name not in self._backend.site.patrollers:
            return _outcome(False, no_such("patroller", name[:200], self._backend.site.patrollers))
        return await self._submit(f"patroller/{name}/position", body)

    async def _attack(self, request: web.Request) -> web.Response:
        await _json_body(request)
        name = request.query.get("target", "")
        if name not in self._backend.site.targets:
            return _outcome(False, no_such("target", name[:200], self._backend.site.targets))
        assert self._on_attack is not None
        await self._on_attack(name)
        return _outcome(True, f"The sensor at {name} has tripped.")

    async def _submit(self, topic: str, payload: bytes) -> web.Response:
        try:
            reply = await self._backend.submit(topic, payload)
        except BadInput as error:
            return _outcome(False, str(error))
        return _outcome(reply.ok, reply.reason) if reply else _outcome(True, "Received.")


async def _json_body(request: web.Request) -> bytes:
    """A form on another website can post any type but this one."""
    if request.content_type != "application/json":
        raise web.HTTPUnsupportedMediaType(text="Send application/json.\n")
    return await request.read()


def _outcome(ok: bool, reason: str) -> web.Response:
    return web.json_response({"ok": ok, "reason": reason}, status=200 if ok else 400)
