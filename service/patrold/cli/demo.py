"""`patrold demo`: everything on one machine, with simulated sensors and guard."""

import asyncio
from typing import Annotated

import typer

from patrold.errors import BadInput


def demo(
    seconds: Annotated[
        float | None, typer.Option(metavar="N", help="Stop after this long. Default: at Ctrl-C.")
    ] = None,
    broker: Annotated[
        str | None, typer.Option(metavar="URL", help="Use this broker, not an embedded one.")
    ] = None,
    listen: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="The embedded broker. Default: a free local port."),
    ] = None,
    http: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="The console. Default: a free local port."),
    ] = None,
) -> None:
    """Watch a simulated guard answer simulated alarms, over real MQTT."""
    from patrold import logs
    from patrold.demo.run import run

    if seconds is not None and not seconds >= 0:
        raise BadInput(f"--seconds takes a number, 0 or more, not {seconds}")
    logs.set_up("error", "text")  # the narrative tells the rest
    asyncio.run(run(seconds, broker=broker, listen=listen, http=http))
