"""A site file as it may be written: naming a map or a CSV, and placing targets by coordinates."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, Field, create_model, model_validator

from patrold.maps.options import MapOptions
from patrold.sitefile.model import SiteFile
from patrolgame import MAX_TARGETS, Name, Node, Target


class PlacedTarget(Target):
    """A target: at `node`, at the point of the graph nearest its coordinates, or at its name."""

    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None
    level: str | None = None

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if self.point() is not None and self.node is not None:
            raise ValueError("give a node or coordinates, not both")
        return self

    def point(self) -> Node | None:
        """Its coordinates, if it has any."""
        point = Node(x=self.x, y=self.y, lat=self.lat, lon=self.lon, level=self.level)
        return None if point.x is None and point.lat is None else point


def _a_bare_path(given: object) -> object:
    return {"file": given} if isinstance(given, str) else given


_Map = Annotated[
    MapOptions | None, BeforeValidator(_a_bare_path, json_schema_input_type=str | MapOptions | None)
]
_Targets = Annotated[
    dict[Name, PlacedTarget],
    Field(min_length=1, max_length=MAX_TARGETS, description="Or the path of a CSV of them."),
    # The CSV has been read by the time that this is validated, but the schema must allow its path.
    BeforeValidator(lambda read: read, json_schema_input_type=dict[str, PlacedTarget] | str),
]


def _written_site() -> type[BaseModel]:
    """SiteFile's fields and the shorthands, with none of the checks that need the whole graph."""
    fields: dict[str, Any] = {n: (f.annotation, f) for n, f in SiteFile.model_fields.items()}
    fields |= {"map": (_Map, None), "targets": (_Targets, ...)}
    config = SiteFile.model_config
    return create_model("Site", __config__=config, __doc__="A patrold site file.", **fields)


WrittenSite = _written_site()
