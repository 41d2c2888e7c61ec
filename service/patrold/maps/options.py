"""What a user can say about a map that the map does not say itself."""

from typing import Annotated, Literal

from pydantic import Field

from patrolgame import Section

Mode = Literal["foot", "vehicle"]
Unit = Literal["metres", "kilometres", "feet", "seconds", "minutes"]


class MapOptions(Section):
    """A map, and how to read it."""

    file: Annotated[str, Field(min_length=1, description="Relative to the site file.")]
    mode: Mode | None = Field(
        default=None,
        description="On foot every way is two-way. Default: foot for streets, else as drawn.",
    )
    scale: Annotated[float, Field(gt=0, le=1e6)] | None = Field(
        default=None, description="Metres in a pixel or other unit, where the map does not say."
    )
    unit: Unit | None = Field(
        default=None, description="The unit of the edges' numbers, where the map does not say."
    )
    lift_seconds: Annotated[float, Field(gt=0, le=1e6)] = Field(
        default=30, description="A lift's ride to the next level, with the wait."
    )
    graph: int | None = Field(default=None, description="One of Open-RMF's graphs. Default: all.")
    encoding: str | None = Field(default=None, description="For a file that is not Unicode.")
