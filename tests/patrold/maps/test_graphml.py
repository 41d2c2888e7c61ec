"""GraphML from each program that writes it."""

import gzip

import networkx as nx
import pytest

from patrold.errors import BadInput
from support.files import imported, ways


def graphml(nodes, edges, kind=nx.Graph, **about):
    graph = kind(**about)
    graph.add_nodes_from(nodes.items())
    graph.add_edges_from(edges)
    return "\n".join(nx.generate_graphml(graph))


def yed(*edges):
    def node(number, label, x, y):
        return f"""<node id="n0::n{number}"><data key="d6"><y:ShapeNode>
            <y:Geometry height="30" width="30" x="{x - 15}" y="{y - 15}"/>
            <y:NodeLabel x="3" y="4">{label}<y:LabelModel/></y:NodeLabel>
            </y:ShapeNode></data></node>"""

    drawn = "".join(
        f"""<edge source="n0::n{a}" target="n0::n{b}"><data key="d9"><y:PolyLineEdge>{inner}
            </y:PolyLineEdge></data></edge>"""
        for a, b, inner in edges
    )
    return f"""<?xml version="1.0" encoding="UTF-8" standalone="no"?>
        <graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
        <key for="node" id="d6" yfiles.type="nodegraphics"/>
        <key for="edge" id="d9" yfiles.type="edgegraphics"/>
        <graph edgedefault="directed"><node id="n0" yfiles.foldertype="group"><graph>
        {node(0, "Main gate", 0, 0)}{node(1, "yard", 300, 400)}{node(2, "vault", 300, 0)}
        </graph></node>{drawn}</graph></graphml>"""


PLAIN = '<y:Arrows source="none" target="none"/>'
LAYOUT = {"a": {"x": 0.0, "y": 0.0}, "b": {"x": 300.0, "y": 400.0}}


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ({"length": 35}, 35),
        ({"Distance (km)": 0.5}, 500),
        ({"length_ft": 100}, 30.48),
        ({"seconds": 20, "length": 35}, "20 s"),
        ({"travel_time": 20.5}, "20.5 s"),
        ({"minutes": 2}, "120 s"),
    ],
)
def test_a_key_gives_its_unit(tmp_path, data, expected):
    assert ways(imported(tmp_path, graphml({}, [("a", "b", data)]))) == {"a-b": expected}


def test_a_bare_weight_needs_a_unit(tmp_path):
    text = graphml({}, [("a", "b", {"weight": 7})])
    with pytest.raises(BadInput, match=r"'weight' has no known unit.*--unit"):
        imported(tmp_path, text)
    assert ways(imported(tmp_path, text, unit="seconds")) == {"a-b": "7 s"}
    assert ways(imported(tmp_path, text, scale=2)) == {"a-b": 14}


def test_a_directed_graph_keeps_its_directions_unless_on_foot(tmp_path):
    arcs = [("a", "b", {"length": 5}), ("b", "a", {"length": 5}), ("b", "c", {"length": 6})]
    text = graphml({}, arcs, nx.DiGraph)
    assert ways(imported(tmp_path, text)) == {"a-b": 5, "b>c": 6}
    assert ways(imported(tmp_path, text, mode="foot")) == {"a-b": 5, "b-c": 6}


def test_a_keys_default_stands_for_missing_data(tmp_path):
    text = graphml({}, [("a", "b", {"seconds": 5}), ("b", "c", {})], edge_default={"seconds": 9})
    assert ways(imported(tmp_path, text)) == {"a-b": "5 s", "b-c": "9 s"}


def test_an_edge_with_nothing_to_measure_is_named(tmp_path):
    with pytest.raises(BadInput, match="the edge from a to b: it has no length or time"):
        imported(tmp_path, graphml({}, [("a", "b", {})]))


def test_gephis_layout_and_unit_weights_are_no_scale(tmp_path):
    nodes = {0: {"label": "gate", **LAYOUT["a"]}, 1: {"label": "yard", **LAYOUT["b"]}}
    text = graphml(nodes, [(0, 1, {"weight": 1.0})])
    with pytest.raises(BadInput, match=r"no scale.*--scale"):
        imported(tmp_path, text)
    assert ways(imported(tmp_path, text, scale=0.1)) == {"gate-yard": 50}


def test_lengths_give_the_scale_of_a_layout(tmp_path):
    network = imported(tmp_path, graphml(LAYOUT, [("a", "b", {"length": 50})]))
    assert (network.nodes["b"].x, network.nodes["b"].y) == (30, 40)


def test_lengths_show_that_x_and_y_are_degrees(tmp_path):
    nodes = {"a": {"x": 9.0, "y": 45.0}, "b": {"x": 9.0, "y": 45.001}}
    assert (
        imported(tmp_path, graphml(nodes, [("a", "b", {"length": 112})])).nodes["b"].lat == 45.001
    )


@pytest.mark.parametrize(
    ("crs", "a", "b", "metres"),
    [
        ("epsg:4326", (9, 45), (9, 45.001), 111.2),
        ("{'init': 'epsg:4326'}", (9, 45), (9, 45.001), 111.2),
        ("+proj=longlat +ellps=WGS84 +no_defs", (179.9995, 0), (-179.9995, 0), 111.2),
        ("EPSG:32632", (500_000, 5e6), (500_030, 5e6 + 40), 50),
        ("{'proj': 'utm', 'zone': 29, 'units': 'm'}", (500_000, 5e6), (500_030, 5e6 + 40), 50),
        ("+proj=lcc +lat_1=41 +units=us-ft", (1e6, 2e5), (1e6 + 100, 2e5), 30.48),
        ("EPSG:3857", (1e6, 8_399_738), (1e6 + 100, 8_399_738), 49.94),  # at 60° north
        (
            'PROJCRS["x",BASEGEOGCRS["y",ID["EPSG",4269]],LENGTHUNIT["foot",0.3048]]',
            (0, 0),
            (10, 0),
            3.048,
        ),
    ],
)
def test_the_crs_gives_the_unit(tmp_path, crs, a, b, metres):
    nodes = {
        name: {"x": float(x), "y": float(y)} for name, (x, y) in zip("ab", (a, b), strict=True)
    }
    found = ways(imported(tmp_path, graphml(nodes, [("a", "b", {})], crs=crs)))
    assert found == {"a-b": pytest.approx(metres, abs=0.02)}


def test_a_speck_far_from_the_origin_is_in_degrees_but_a_spring_layout_is_not(tmp_path):
    speck = {"a": {"x": 9.0, "y": 45.0}, "b": {"x": 9.0, "y": 45.001}}
    assert ways(imported(tmp_path, graphml(speck, [("a", "b", {})]))) == {"a-b": 111.195}
    spring = {"a": {"x": -0.7, "y": 0.2}, "b": {"x": 0.7, "y": -0.2}}
    with pytest.raises(BadInput, match="no scale"):
        imported(tmp_path, graphml(spring, [("a", "b", {})]))


def test_an_unknown_crs_is_not_guessed(tmp_path):
    with pytest.raises(BadInput, match="the unit of 'EPSG:2263' is not known"):
        imported(tmp_path, graphml(LAYOUT, [("a", "b", {})], crs="EPSG:2263"))


def test_osmnx_streets_are_walked_both_ways_and_at_a_walk(tmp_path):
    street = {"highway": "service", "oneway": "True", "length": "140", "travel_time": "10"}
    street["geometry"] = "LINESTRING (9 45, 9.0005 45.0005, 9 45.001)"
    nodes = {1: {"x": "9", "y": "45"}, 2: {"x": "9", "y": "45.001"}}
    text = graphml(nodes, [(1, 2, street)], nx.MultiDiGraph)
    network = imported(tmp_path, gzip.compress(text.encode()))
    assert ways(network) == {"1-2": 140}
    assert network.edges[0].shape == ((9.0005, 45.0005),)
    assert ways(imported(tmp_path, text, mode="vehicle")) == {"1>2": 140}


def test_yed_asks_for_a_scale_and_then_follows_bends_and_arrows(tmp_path):
    bent = f'<y:Path><y:Point x="0" y="400"/></y:Path>{PLAIN}'
    text = yed((0, 1, bent), (1, 2, '<y:Arrows source="standard" target="none"/>'))
    with pytest.raises(BadInput, match="no scale"):
        imported(tmp_path, text)
    network = imported(tmp_path, text, scale=0.1)
    assert ways(network) == {"Main gate-yard": 70, "vault>yard": 40}
    assert (network.nodes["yard"].x, network.nodes["yard"].y) == (30, -40)


def test_yed_labels_with_units_need_no_scale(tmp_path):
    label = f"<y:EdgeLabel>{{}}</y:EdgeLabel>{PLAIN}".format
    network = imported(tmp_path, yed((0, 1, label("12,5 m")), (1, 2, label("20s"))))
    assert ways(network) == {"Main gate-yard": 12.5, "vault-yard": "20 s"}


@pytest.mark.parametrize(
    ("declared", "saved"),
    [("UTF-8", "utf-16"), ("UTF-16", "utf-8"), ("windows-1251", "cp1251"), ("ISO-8859-1", "utf-8")],
)
def test_a_stale_or_true_xml_declaration_gives_the_same_names(tmp_path, declared, saved):
    text = f"""<?xml version="1.0" encoding="{declared}"?><graphml><graph>
        <edge source="вход" target="двор"><data key="metres">5</data></edge></graph></graphml>"""
    assert ways(imported(tmp_path, text.encode(saved))) == {"вход-двор": 5}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_not_expanded(tmp_path, encoding):
    text = '<!DOCTYPE graphml [\n<!ENTITY a "gate">]><graphml>&a;</graphml>'
    with pytest.raises(BadInput, match=r"map\.dat:2: XML entities are not expanded"):
        imported(tmp_path, text.encode(encoding))


@pytest.mark.parametrize("length", ["-5", "inf", "far"])
def test_an_impossible_length_names_its_edge(tmp_path, length):
    with pytest.raises(BadInput, match="the edge from a to b"):
        imported(tmp_path, graphml({}, [("a", "b", {"length": length})]))
