"""`--method`: the main solver, or the paper's PathFinder as a reference."""

from enum import StrEnum
from typing import Annotated

import typer

from patrold.errors import BadInput
from patrolgame import PathFinder, Site


class Method(StrEnum):
    """What may be chosen."""

    EXACT = "exact"
    PATHFINDER = "pathfinder"


MethodOption = Annotated[
    Method,
    typer.Option(help="pathfinder is the paper's algorithm: far slower, and not always optimal."),
]


def path_finder(site: Site) -> PathFinder:
    """Refuses a site that the paper's game does not describe."""
    try:
        return PathFinder(site)
    except ValueError as error:
        raise BadInput(f"--method: {error}") from None
