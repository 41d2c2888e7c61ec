"""Running commands in this process, and reading maps and travel times, for tests of files."""

import json

import networkx as nx
from typer.testing import CliRunner

from patrold.cli import make_app
from patrold.maps import MapOptions, merge_chains, read_map


def run(*arguments):
    """The result of `patrold ARGUMENTS`. A traceback fails the test."""
    words = [str(argument) for argument in arguments]
    return CliRunner().invoke(make_app(words[:1]), words, catch_exceptions=False)


def run_json(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def save(folder, name, content):
    """Writes text as UTF-8, bytes as they are, and anything else as JSON."""
    if not isinstance(content, str | bytes):
        content = json.dumps(content, indent=1)
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def imported(folder, content, *, keep=(), turn=None, **options):
    """A map, read from a file whose name says nothing of its format, and merged."""
    path = save(folder, "map.dat", content)
    network = read_map(path, MapOptions(file=str(path), **options), 1.4, keep)
    merge_chains(network, turn)
    return network


def ways(network):
    """{"a-b": metres, "b>c": "20 s"}: `>` is one-way."""
    return {
        (f"{e.from_}>{e.to}" if e.one_way else "-".join(sorted((e.from_, e.to)))): (
            e.metres if e.seconds is None else f"{e.seconds:g} s"
        )
        for e in network.edges
    }


def add_arc(graph, start, end, seconds):
    """Keeps the quickest of parallel arcs."""
    known = graph.get_edge_data(start, end, {"weight": seconds})["weight"]
    graph.add_edge(start, end, weight=min(seconds, known))


def travel_graph(site):
    """A site's edges as arcs, weighted in seconds."""
    graph = nx.DiGraph()
    for edge in site.edges:
        add_arc(graph, edge.from_, edge.to, site.seconds_of(edge))
        if not edge.one_way:
            add_arc(graph, edge.to, edge.from_, site.seconds_of(edge))
    return graph
