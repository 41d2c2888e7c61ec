"""`patrold export`: the journal as JSON Lines."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from patrold.errors import BadInput


def export(
    data: Annotated[
        Path,
        typer.Argument(metavar="DATA", help="A data folder or a journal file.", show_default=False),
    ],
) -> None:
    """Print the journal as JSON Lines, which replay reads. The daemon may be running."""
    from patrold.journal import export_lines

    try:
        for line in export_lines(data):
            sys.stdout.buffer.write(line.encode() + b"\n")
        sys.stdout.buffer.flush()
    except OSError as error:
        # Or Python would try again, and fail again, as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise BadInput(f"cannot export {data}: {error.strerror}") from None
