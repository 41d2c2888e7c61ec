"""OpenStreetMap, GeoJSON, Nav2, Open-RMF and patrolling_sim, and damaged files of each."""

import contextlib
import json
import random
import re

import pytest

from patrold.errors import BadInput
from support.files import imported, ways

STEP = 111.195  # metres in a thousandth of a degree of latitude

OSM = """<osm>
  <way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="99"/>
    <tag k="highway" v="service"/><tag k="oneway" v="-1"/><tag k="access" v="private"/></way>
  <way id="2"><nd ref="3"/><nd ref="4"/><nd ref="5" lat="0.004" lon="0"/>
    <tag k="highway" v="footway"/></way>
  <way id="3"><nd ref="1"/><nd ref="4"/><tag k="building" v="yes"/></way>
  <way id="4"><nd ref="1"/><nd ref="4"/><tag k="highway" v="proposed"/></way>
  <way id="5" action="delete"><nd ref="1"/><nd ref="4"/><tag k="highway" v="path"/></way>
  <node id="1" lat="0" lon="0"/><node id="2" lat="0.001" lon="0"/><node id="3" lat="0.002" lon="0"/>
  <node id="4" lat="0.003" lon="0"><tag k="name" v="North gate"/></node>
</osm>"""

SIM = "3 100 100 0.5 -10 0\n0 20 0 1 1 E 30\n1 50 0 2 0 W 30 2 N 8\n2 50 10 1 1 S 12\n"

RMF = """
levels:
  L1:
    elevation: 0
    fiducials: [[0, 0, a], [100, 0, b]]
    measurements: [[0, 1, {distance: [3, 10]}]]
    vertices: [[0, 0, 0, lobby], [100, 0, 0, ""], [100, 50, 0, ""], [7, 7, 0, sofa]]
    lanes:
      - [0, 1, {bidirectional: [4, true], graph_idx: [2, 0]}]
      - [1, 2, {bidirectional: [4, true], graph_idx: [2, 0]}]
  L2:
    elevation: 4
    fiducials: [[0, 0, a], [0, 200, b]]
    vertices: [[-100, 200, 0, ""], [-100, 0, 0, 101], [0, 0, 0, lobby]]
    lanes:
      - [0, 1, {bidirectional: [4, true], graph_idx: [2, 0], speed_limit: [3, 0.5]}]
      - [1, 2, {bidirectional: [4, false], graph_idx: [2, 1]}]
lifts:
  Lift: {x: 100, y: 50, yaw: 0, width: 2, depth: 2, reference_floor_name: L1}
"""


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": list(features), **members}


def line(*points, **properties):
    return feature("LineString", [list(point) for point in points], **properties)


NAV2 = collection(
    feature("Point", [0, 0], id=0),
    feature("Point", [3, 4], id=1.0),
    feature("Point", [3, 8], id=2),
    *(
        {"properties": {"startid": a, "endid": b}, "geometry": {"type": "MultiLineString"}}
        for a, b in ((0, 1), (1, 0), (1, 2), (2, 7))
    ),
    crs={"properties": {"name": "urn:ogc:def:crs:EPSG::3857"}},
)
LINES = collection(
    line((0, 0), (0, 0.001), (0, 0.002)),
    feature("MultiLineString", [[[0, 0.001], [0.001, 0.001]]], oneway="yes"),
    feature("Point", [0, 0.002], name="vault"),
    feature("Polygon", [[[0, 0], [1, 1], [1, 0], [0, 0]]]),
)


def test_osm_on_foot_uses_every_built_highway_both_ways(tmp_path):
    network = imported(tmp_path, OSM)
    assert ways(network) == pytest.approx({"1-4": 3 * STEP, "4-5": STEP})
    assert network.nodes["4"].label == "North gate"
    told = " ".join(network.account())
    assert "1 way not built" in told
    assert "missing from the file (99)" in told


def test_a_gate_is_not_merged_away(tmp_path):
    text = OSM.replace('k="name" v="North gate"', 'k="barrier" v="lift_gate"')
    assert ways(imported(tmp_path, text)).keys() == {"1-4", "4-5"}


def test_overpass_ways_with_coordinates_and_no_node_ids_meet(tmp_path):
    way = '<way><nd lat="{}" lon="0"/><nd lat="{}" lon="0"/><tag k="highway" v="path"/></way>'
    text = f"<osm>{way.format(0, 0.001)}{way.format(0.001, 0.002)}</osm>"
    assert ways(imported(tmp_path, text)) == {"0,0-0.002,0": 2 * STEP}


def test_osm_in_a_vehicle_keeps_to_roads_and_their_direction(tmp_path):
    assert ways(imported(tmp_path, OSM, mode="vehicle")) == pytest.approx({"3>1": 2 * STEP})


def test_lines_meet_at_inner_points_and_take_names_from_points(tmp_path):
    assert ways(imported(tmp_path, LINES)) == {"n1-n2": STEP, "n2-vault": STEP, "n2-n4": STEP}
    assert "n2>n4" in ways(imported(tmp_path, LINES, mode="vehicle"))


def test_a_line_that_ends_on_another_joins_it(tmp_path):
    drawn = collection(line((0, 0), (100, 0)), line((40, 0.02), (40, 30.02)))
    assert ways(imported(tmp_path, drawn, scale=1)) == {"n1-n3": 40, "n2-n3": 60, "n3-n4": 30}


def test_named_points_beside_a_line_become_nodes_in_the_nearest(tmp_path):
    named = {"safe": [70, 0.5], "door": [30, 1], "tree": [50, 9]}
    points = [feature("Point", at, name=name) for name, at in named.items()]
    drawn = collection(line((0, 0), (100, 0)), line((0, 2.5), (100, 2.5)), *points)
    network = imported(tmp_path, drawn, scale=1)
    assert ways(network) == {"door-n1": 30, "door-safe": 40, "n2-safe": 30, "n3-n4": 100}
    assert "Dropped 1 point with no name, or on no line (tree)." in network.account()


def test_a_fence_is_not_a_way(tmp_path):
    drawn = collection(line((0, 0), (9, 0), building="B"), line((9, 0), (9, 9), barrier="fence"))
    assert ways(imported(tmp_path, drawn, scale=1)) == {"n1-n2": 9}


def test_empty_parts_of_a_line_are_passed_over(tmp_path):
    parts = feature("MultiLineString", [[], [[0, 0], [9, 0]]]), feature("MultiLineString", [[]])
    assert ways(imported(tmp_path, collection(*parts), scale=1)) == {"n1-n2": 9}


def test_a_lines_own_time_is_not_ignored_in_silence(tmp_path):
    network = imported(tmp_path, collection(line((0, 0), (9, 0), seconds=60)), scale=1)
    assert "The lines were measured, and their 'seconds' was not used." in network.account()


def test_floors_meet_only_by_their_stairs(tmp_path):
    drawn = collection(
        line((0, 0), (0, 5), (10, 5), level="0;1"),
        line((0, 0), (10, 0), level=0),
        line((10, 5), (10, 0), level=1),
    )
    network = imported(tmp_path, drawn, scale=1)
    assert sorted(n.level for n in network.nodes.values() if (n.x, n.y) == (10, 0)) == ["0", "1"]
    assert len(network.edges) == len(network.nodes) - 1  # a path, not a ring


def test_small_numbers_are_not_taken_for_degrees(tmp_path):
    with pytest.raises(BadInput, match="not the longitude and latitude of one site"):
        imported(tmp_path, collection(line((0, 0), (30, 40))))


def test_projected_geojson_is_in_metres(tmp_path):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
    drawn = collection(line((500_000, 5e6), (500_030, 5e6 + 40)), crs=crs)
    assert ways(imported(tmp_path, drawn)) == {"n1-n2": 50}


def test_nav2_is_directed_and_in_metres_whatever_its_crs(tmp_path):
    network = imported(tmp_path, NAV2)
    assert ways(network) == {"0-1": 5, "1>2": 4}
    assert "Dropped 1 edge to a node that is missing from the file (2 to 7)." in network.account()


@pytest.mark.parametrize("text", [SIM, SIM.replace(" -10 0", "")], ids=["offsets", "old"])
def test_patrolling_sim_costs_are_pixels(tmp_path, text):
    assert ways(imported(tmp_path, text)) == {"0-1": 15, "1>2": 4, "2>1": 6}


def test_rmf_scales_each_level_and_joins_them_by_lift(tmp_path):
    assert ways(imported(tmp_path, RMF, lift_seconds=45)) == {
        "L1_2-lobby": 15,
        "L1_2-L2_0": "45 s",
        "101-L2_0": "20 s",
        "101>lobby_2": 5,
    }


def test_rmf_can_be_held_to_one_graph(tmp_path):
    assert ways(imported(tmp_path, RMF, graph=1)) == {"101>lobby": 5}


def test_rmf_with_no_measurement_asks_for_a_scale(tmp_path):
    text = re.sub(".*measurements.*", "", RMF)
    with pytest.raises(BadInput, match="no level has a measurement, so the map has no scale"):
        imported(tmp_path, text)
    assert ways(imported(tmp_path, text, scale=0.2))["L1_2-lobby"] == 30


def test_an_rmf_navigation_graph_is_in_metres(tmp_path):
    text = """building_name: shop\nlevels:\n  L1:
        vertices: [[0, 0, {name: dock}], [3, 4, {name: ''}]]
        lanes: [[0, 1, {}], [1, 0, {}]]"""
    assert ways(imported(tmp_path, text)) == {"L1_1-dock": 5}


def test_an_option_that_changes_nothing_is_mentioned(tmp_path):
    assert "The option scale was ignored" in " ".join(imported(tmp_path, OSM, scale=2).account())


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("", "the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "binary file"),
        (b"\0\0\0\r\n\tOSMHeader", "PBF"),
        ("<kml/>", "<kml> is not a known map"),
        (OSM[:200], "not valid XML"),
        (SIM[:-8], "cut short"),
        ('{"a":' * 100_000, "too deep"),
        ({"edges": [], "targets": {}}, "a site file already"),
        (collection(line((0, 0), ("x", 1))), "feature 1: this is not well-formed GeoJSON"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_no_map_is_refused_with_the_cause(tmp_path, content, fault):
    with pytest.raises(BadInput, match=fault):
        imported(tmp_path, content)


@pytest.mark.parametrize("text", [OSM, SIM, RMF, json.dumps(NAV2), json.dumps(LINES)], ids=len)
def test_a_damaged_map_is_read_or_refused_but_never_crashes(tmp_path, text):
    draw, words = random.Random(0), re.findall(r"[\w.]+|.|\n", text)
    outcomes = set()
    for _ in range(150):
        damaged = list(words)
        damaged[draw.randrange(len(words))] = draw.choice(["", "null", "[]", "-1", "1e999", '"x"'])
        outcome = "refused"
        with contextlib.suppress(BadInput):
            outcome = imported(tmp_path, "".join(damaged)).edges and "read"
        outcomes.add(outcome)
    assert outcomes == {"read", "refused"}
