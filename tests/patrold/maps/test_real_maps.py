"""Real maps import and plan, and keep the travel times that networkx finds in the original."""

import json
import math
import random
from itertools import pairwise
from xml.etree import ElementTree

import networkx as nx
import pytest
import yaml

from patrold import load_site
from patrolgame import Solver
from support.files import add_arc, run, run_json, save, travel_graph

SPEED = 1.4


def great_circle(a, b):
    """By the chord between two (lon, lat), which is not how the product does it."""

    def on_sphere(lon, lat):
        lon, lat = math.radians(lon), math.radians(lat)
        return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)

    return 2 * 6_371_009 * math.asin(math.dist(on_sphere(*a), on_sphere(*b)) / 2)


def both_ways(arcs):
    return [arc for a, b, metres in arcs for arc in ((a, b, metres), (b, a, metres))]


def osmnx(path):
    return [(a, b, float(data["length"])) for a, b, data in nx.read_graphml(path).edges(data=True)]


def osm(path, driven=False):
    root = ElementTree.parse(path).getroot()
    at = {n.get("id"): (float(n.get("lon")), float(n.get("lat"))) for n in root.iter("node")}
    arcs = []
    for way in root.iter("way"):
        tags = {tag.get("k"): tag.get("v") for tag in way.iter("tag")}
        roads = ("residential", "secondary", "service", "unclassified")
        if "highway" in tags and (not driven or tags["highway"] in roads):
            pairs = pairwise(nd.get("ref") for nd in way.iter("nd"))
            legs = [(a, b, great_circle(at[a], at[b])) for a, b in pairs if a in at and b in at]
            arcs += legs if driven and tags.get("oneway") == "yes" else both_ways(legs)
    return arcs


def nav2(path):
    features = json.loads(path.read_text())["features"]
    at = {
        f["properties"]["id"]: f["geometry"]["coordinates"]
        for f in features
        if f["geometry"]["type"] == "Point"
    }
    edges = [f["properties"] for f in features if "startid" in f["properties"]]
    return [
        (str(e["startid"]), str(e["endid"]), math.dist(at[e["startid"]], at[e["endid"]]))
        for e in edges
    ]


def lines(path):
    features = json.loads(path.read_text())["features"]
    pairs = [pair for f in features for pair in pairwise(f["geometry"]["coordinates"])]
    name = "{0[0]:.8f} {0[1]:.8f}".format
    return both_ways((name(a), name(b), great_circle(a, b)) for a, b in pairs)


def patrolling_sim(path):
    words = path.read_text().split()
    scale, at, arcs = float(words[3]), 6, []
    while at < len(words):
        node, degree = words[at], int(words[at + 3])
        near = words[at + 4 : at + 4 + 3 * degree]
        arcs += [(node, b, int(px) * scale) for b, px in zip(near[::3], near[2::3], strict=True)]
        at += 4 + 3 * degree
    return arcs


def rmf(path):
    building = yaml.load(path.read_text(), yaml.CSafeLoader)
    arcs, cabins, seen = [], {}, set()
    for name, level in building["levels"].items():
        vertices, ids = level["vertices"], {}
        for index in sorted({end for lane in level["lanes"] for end in lane[:2]}):
            title = vertices[index][3] or f"{name}_{index}"
            ids[index] = f"{title}_2" if title in seen else title
            seen.add(title)
            if len(vertices[index]) > 4 and "lift_cabin" in vertices[index][4]:
                cabins.setdefault(vertices[index][4]["lift_cabin"][1], []).append(ids[index])
        scales = [
            given["distance"][1] / math.dist(vertices[a][:2], vertices[b][:2])
            for a, b, given in level.get("measurements", ())
        ]
        for a, b, given in level["lanes"]:
            ends = vertices[a][:2], vertices[b][:2]
            metres = math.dist(*ends) * sum(scales) / len(scales) if scales else great_circle(*ends)
            lane = [(ids[a], ids[b], metres)]
            arcs += both_ways(lane) if given["bidirectional"][1] else lane
    rides = [(a, b, 30 * SPEED) for stops in cabins.values() for a, b in pairwise(stops)]
    return arcs + both_ways(rides)


def walked(path):
    return both_ways(osmnx(path))


MAPS = [
    *(
        (f"patrolling_sim/{name}.graph", None, patrolling_sim)
        for name in ("cumberland", "DIAG_floor1", "broughton", "example")
    ),
    *(
        (f"rmf_demos/{name}.building.yaml", None, rmf)
        for name in ("office", "airport_terminal", "hotel", "campus")
    ),
    ("osmnx_graphml/ntu_campus_walk.graphml", None, walked),
    ("osmnx_graphml/ucsd_campus.graphml.gz", None, walked),
    ("osmnx_graphml/campolide_drive.graphml", None, walked),
    ("osmnx_graphml/campolide_drive.graphml", "vehicle", osmnx),
    ("osm_xml/West-Oakland.osm", None, osm),
    ("osm_xml/West-Oakland.osm", "vehicle", lambda path: osm(path, driven=True)),
    ("osm_xml/neukolln.osm", None, osm),
    ("geojson_lines/openindoormaps_routes.geojson", None, lines),
    ("nav2/depot_graph.geojson", None, nav2),
    ("nav2/aws_graph.geojson", None, nav2),
]


@pytest.mark.parametrize(("name", "mode", "original"), MAPS, ids=[f"{m[0]}-{m[1]}" for m in MAPS])
def test_it_plans_with_the_travel_times_of_the_original(shared, tmp_path, name, mode, original):
    source, output = shared / "maps" / name, tmp_path / "site.json"
    assert run("import", source, "-o", output, *(["--mode", mode] if mode else [])).exit_code == 0
    written = json.loads(output.read_text())
    picked = random.Random(1).sample(list(written["nodes"]), 5)
    written["targets"] = {
        f"t{n}": {"node": node, "value": n, "penetration_seconds": 60}
        for n, node in enumerate(picked, 1)
    }
    output.write_text(json.dumps(written))

    site = load_site(output)
    theirs = nx.DiGraph()
    for start, end, metres in original(source):
        add_arc(theirs, start, end, metres / SPEED)
    ids = {node: node for node in site.nodes}
    if original is lines:
        ids = {name: f"{node.lon:.8f} {node.lat:.8f}" for name, node in site.nodes.items()}
    ours = travel_graph(site)
    for start in picked:
        wanted = nx.single_source_dijkstra_path_length(theirs, ids[start])
        found = nx.single_source_dijkstra_path_length(ours, start)
        expected = {node: wanted[ids[node]] for node in ids if ids[node] in wanted}
        assert found == pytest.approx(expected, rel=1e-3, abs=0.02)

    plan = Solver(site).plan(attackers=1)
    assert plan.exact
    assert plan.worst_case_loss < 5  # she can at least wait at the best target


@pytest.mark.parametrize("name", ["osm_xml/West-Oakland.osm", "patrolling_sim/example.graph"])
def test_a_script_can_add_targets_with_an_ordinary_yaml_library(shared, tmp_path, name):
    for output in ("site.yaml", "site.json"):
        run("import", shared / "maps" / name, "--output", tmp_path / output)
    site = yaml.safe_load((tmp_path / "site.yaml").read_text())
    assert site == json.loads((tmp_path / "site.json").read_text())
    node = site["edges"][0]["to"]
    site["targets"] = {node: {"value": 1, "penetration_seconds": 1}}
    plan = run_json("plan", save(tmp_path, "site.yaml", yaml.safe_dump(site)))
    assert (plan["posts"], plan["worst_case_loss"]) == ({"guard": node}, 0)


def test_naming_a_map_gives_the_graph_that_importing_it_does(shared, tmp_path):
    source = shared / "maps/rmf_demos/hotel.building.yaml"
    targets = "targets: {lobby: {value: 1, penetration_seconds: 60}}\n"
    run("import", source, "-o", tmp_path / "imported.yaml")
    first = load_site(save(tmp_path, "a.yaml", (tmp_path / "imported.yaml").read_text() + targets))
    second = load_site(save(tmp_path, "b.yaml", f"map: {json.dumps(str(source))}\n{targets}"))
    assert (first.nodes, first.edges) == (second.nodes, second.edges)


def test_fiducials_lay_a_hotels_levels_over_each_other(shared, tmp_path):
    run("import", shared / "maps/rmf_demos/hotel.building.yaml", "-o", tmp_path / "site.json")
    site = json.loads((tmp_path / "site.json").read_text())
    rides = [
        [site["nodes"][e[end]] for end in ("from", "to")] for e in site["edges"] if "seconds" in e
    ]
    assert len(rides) == 4
    assert all(math.hypot(a["x"] - b["x"], a["y"] - b["y"]) < 0.5 for a, b in rides)
