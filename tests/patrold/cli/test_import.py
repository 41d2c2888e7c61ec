"""`patrold import` and `patrold schema`."""

import json

import pytest
import yaml
from jsonschema import Draft202012Validator
from ruamel.yaml import YAML

from patrold import load_site
from patrold.mqtt.decode import Decoder
from support.files import run, run_json, save
from support.needs import ROOT

NAMES = ["no", "010", "1.50", "null", "a: b", "#1", "café", "x\u2028y", "🚪", "*z", "1e3"]
SHEET = "from,to,metres\n" + "".join(f"gate,{name},7\n" for name in NAMES)
TARGETS = {"gate": {"value": 1, "penetration_seconds": 60}}


@pytest.fixture
def sheet(tmp_path):
    return save(tmp_path, "edges.csv", SHEET)


def test_a_yaml_import_needs_only_targets_and_keeps_every_name(sheet, tmp_path):
    output = tmp_path / "depot.yaml"
    assert run("import", sheet, "--output", output, "--speed", 3.5).exit_code == 0
    text = output.read_text(encoding="utf-8")
    site = load_site(save(tmp_path, "depot.yaml", f"{text}targets: {json.dumps(TARGETS)}"))
    assert site.node_ids() == list(yaml.safe_load(text)["nodes"]) == ["gate", *NAMES]
    assert (site.name, site.seconds_of(site.edges[0])) == ("depot", 2)


def test_a_json_import_needs_only_targets(sheet, tmp_path):
    told = run_json("import", sheet, "-o", tmp_path / "depot.json")
    data = json.loads((tmp_path / "depot.json").read_bytes()) | {"targets": TARGETS}
    assert load_site(save(tmp_path, "depot.json", data)).node_ids() == ["gate", *NAMES]
    assert (told["format"], told["nodes"], told["edges"]) == ("CSV", 12, 11)


def test_a_file_is_overwritten_only_when_asked(sheet, tmp_path):
    output = save(tmp_path, "depot.yaml", "mine")
    refused = run("import", sheet, "-o", output)
    assert (refused.exit_code, output.read_text()) == (2, "mine")
    assert "--force" in refused.stderr
    assert run("import", sheet, "-o", output, "--force").exit_code == 0
    assert "edges:" in output.read_text(encoding="utf-8")


def test_the_map_itself_is_never_overwritten(sheet):
    assert run("import", sheet, "-o", sheet, "--force").exit_code == 2
    assert sheet.read_text(encoding="utf-8") == SHEET


@pytest.mark.parametrize(
    "flags", [["--scale", 0], ["--speed", "nan"], ["--keep", "shed"], ["--encoding", "zlib"]]
)
def test_a_bad_flag_writes_nothing(sheet, tmp_path, flags):
    assert run("import", sheet, "-o", tmp_path / "depot.yaml", *flags).exit_code == 2
    assert not (tmp_path / "depot.yaml").exists()


def test_separate_parts_are_kept_and_mentioned(tmp_path):
    told = run("import", save(tmp_path, "e.csv", SHEET + "x,y,1\n"), "-o", tmp_path / "s.yaml")
    assert "The map is in 2 unconnected parts, of 12 and 2 nodes." in told.stdout


def test_every_schema_is_a_valid_one():
    schemas = run_json("schema")
    assert {"site", "alarm", "position", "command", "directive", "event", "state"} <= schemas.keys()
    for schema in schemas.values():
        Draft202012Validator.check_schema(schema)


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda p: p.name)
def test_the_example_sites_fit_the_schema(path):
    data = YAML(typ="safe", pure=True).load(path)  # YAML 1.2, as editors read it
    Draft202012Validator(run_json("schema", "site")).validate(data)


def test_the_site_schema_allows_shorthands_but_no_faults():
    fits = Draft202012Validator(run_json("schema", "site")).is_valid
    assert fits({"map": "campus.osm", "targets": "targets.csv"})
    assert fits({"edges": [{"from": 1, "to": 2}], "targets": TARGETS, "signals": {"z": ["gate"]}})
    assert not fits({"targets": TARGETS, "atackers": 2})
    assert not fits({"targets": TARGETS, "attackers": 9})


@pytest.mark.parametrize(
    ("name", "topic", "payload"),
    [
        ("alarm", "alarm/gate", True),
        ("alarm", "alarm/gate", {"id": 7, "time": "2026-03-01T02:10:00Z"}),
        ("alarm", "alarm/gate", "perhaps"),
        ("position", "patroller/guard/position", {"from": "a", "to": "b", "progress": 0.4}),
        ("position", "patroller/guard/position", {"from": "a", "to": "b", "progress": 2}),
        ("position", "patroller/guard/position", {"lat": 45, "lon": 9, "accuracy": 5}),
        ("position", "patroller/guard/position", {"x": 1}),
        ("command", "command", {"action": "bypass", "target": "gate", "seconds": 60}),
        ("command", "command", {"action": "invalid"}),
    ],
)
def test_a_payload_fits_its_schema_just_when_the_daemon_reads_it(tmp_path, name, topic, payload):
    site = load_site(save(tmp_path, "s.json", {"nodes": {"gate": {}}, "targets": TARGETS}))
    read = Decoder(site).decode(f"patrol/s/{topic}", json.dumps(payload).encode(), at=0, utc=0)
    assert Draft202012Validator(run_json("schema", name)).is_valid(payload) == (not read.rejected)
