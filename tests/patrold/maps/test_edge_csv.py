"""Spreadsheets of edges, as people save them."""

import pytest

from patrold.errors import BadInput
from support.files import imported, ways

CLEAN = "from,to,metres,one_way\ngate,café,12.5,\ncafé,010,1250,yes\n"


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        "Depot, north side\n\n" + CLEAN + ",,,\n\n# measured in May\n",
        "sep=;\nFrom;To;Metres;One-way\ngate;café;12,5;FALSCH\ncafé;010;1.250;WAHR\n",
        "TO,Source Node,Notes,Distance (m),Two way,FROM\n"
        'café,,"a,\nb",12.5,x,gate\n010,,,"1,250",,café',
        'Source,Target,Type,Length\ngate,café,Undirected,12.5 m\ncafé,="010",Directed,1.25km\n',
        "start_id|end_id|length_km|direction\ngate|café|0.0125|both\n010|café|1.25|backward\n",
        CLEAN.replace("\ncafé", "\nCAFÉ"),
        CLEAN.replace("é", "e\u0301"),
        "map: the depot\n" + CLEAN,
        CLEAN + "Total,,1262.5,\n",
    ],
)
def test_every_way_of_saving_gives_the_same_edges(tmp_path, saved):
    assert ways(imported(tmp_path, saved)) == {"café-gate": 12.5, "café>010": 1250}


@pytest.mark.parametrize(
    ("heading", "cell", "seconds"),
    [
        ("seconds", "90", 90),
        ("Time (min)", "1.5", 90),
        ("walk_minutes", "1.5", 90),
        ("travel time [s]", "90", 90),
        ("duration", "0:01:30", 90),
        ("time", "2 min", 120),
        ("cost_s", "90", 90),
        ("transit_minutes", "1.5", 90),
        ("Patrol time (m)", "1.5", 90),
    ],
)
def test_times_take_their_unit_from_heading_or_cell(tmp_path, heading, cell, seconds):
    assert ways(imported(tmp_path, f"from,to,{heading}\na,b,{cell}\n")) == {"a-b": f"{seconds} s"}


@pytest.mark.parametrize("heading", ["Path length (m)", "Entfernung [m]", "edge_length"])
def test_any_one_heading_that_speaks_of_a_length_will_do(tmp_path, heading):
    assert ways(imported(tmp_path, f"from,to,remark,{heading}\na,b,dark,35\n")) == {"a-b": 35}


def test_three_columns_need_no_header_once_their_unit_is_known(tmp_path):
    expected = {"a-b": "12.5 s", "b-c": "60 s"}
    assert ways(imported(tmp_path, "a;b;12,5\nb;c;60\n", unit="seconds")) == expected
    assert ways(imported(tmp_path, "\na,b,12.5 s\nb,c,1 min\n")) == expected


def test_a_row_with_no_time_has_its_length(tmp_path):
    text = "from,to,seconds,metres\na,b,20,99\nb,c,,35\n"
    assert ways(imported(tmp_path, text)) == {"a-b": "20 s", "b-c": 35}


def test_a_slower_way_back_is_not_given_the_quicker_time(tmp_path):
    text = "from,to,seconds\ntop,foot,10\nfoot,top,30\nfoot,gate,5\ngate,foot,5\n"
    expected = {"top>foot": "10 s", "foot>top": "30 s", "foot-gate": "5 s"}
    assert ways(imported(tmp_path, text)) == ways(imported(tmp_path, text, mode="foot")) == expected


def test_coordinates_measure_an_edge(tmp_path):
    degrees = "from,to,from_lat,from_lon,to_lat,to_lon\na,b,45,9,45.001,9\n"
    assert ways(imported(tmp_path, degrees)) == {"a-b": 111.195}
    plane = "from,to,x1,y1,x2,y2\na,b,0,0,30,40\n"
    assert ways(imported(tmp_path, plane, scale=0.5)) == {"a-b": 25}
    with pytest.raises(BadInput, match="no scale"):
        imported(tmp_path, plane)


def test_another_code_page_is_asked_for(tmp_path):
    saved = "from,to,m\nвход,двор,5\n".encode("cp1251")
    with pytest.raises(BadInput, match=r"map\.dat:2: .*not UTF-8.*--encoding"):
        imported(tmp_path, saved)
    assert ways(imported(tmp_path, saved, encoding="cp1251")) == {"вход-двор": 5}


def test_what_was_assumed_or_left_out_is_told(tmp_path):
    told = imported(tmp_path, "from,to,time,remark\nhall,hall,1,\nhall,café,2,\n".encode("cp1252"))
    assert told.account()[1:] == [
        "'time' was read as seconds; --unit says otherwise.",
        "Columns not used: remark.",
        "Dropped 1 edge leading from a node to itself (hall).",
    ]
    assert "Windows-1252" in told.account()[0]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("this,that,m\na,b,5\n", ":1: found no header row"),
        ("a,b,5\nb,c,6\n", ":1: 'column 3' has no known unit"),
        ("a,b,5 m\n\nb,c,far\n", ":3: column 3: expected a number"),
        ("from,to,old (m),new (m)\na,b,5,2\n", "no time or length"),
        ("from,to,width (m)\na,b,5\n", "no time or length"),
        ("from,to,pace (m/s)\na,b,5\n", "no time or length"),
        ("from,to\na,b\n", ":2: the edge has no time or length"),
        ("from,to,weight\na,b,5\n", "'weight' has no known unit"),
        ("from,to,length (px)\na,b,5\n", "is in pixels, so the map has no scale"),
        ("from,to,length (furlongs)\na,b,5\n", "has no known unit"),
        ("from,to,m\n\na,b,5\nb,,6\n", ":4: to: it is empty"),
        ("from,to,m\na,b,NaN\n", ":2: m: expected a number, not 'NaN'"),
        ("from,to,m\na,b,-5\n", ":2: metres: input should be greater than or equal to 0"),
        ("from,to,m\na,b,12,5\n", ":2: the row has more cells than the header"),
        ('from,to,m\na,b,"1,250"\n', ":2: m: '1,250' is ambiguous: write 1250 or 1.250"),
        ("from;to;m\na;b;1.250\n", ":2: m: '1.250' is ambiguous: write 1250 or 1,250"),
        ("from,to,time\na,b,1:30\n", ":2: time: '1:30' could be minutes or hours"),
        ("from,to,m,oneway\na,b,5,maybe\n", ":2: oneway: expected yes or no"),
        ('from,to,m\na,"b,5\nb,c,6\n', ":2: "),
        ("from,to,m\n", "no edges"),
        (b"PK\x03\x04", "save it as CSV"),
    ],
)
def test_a_fault_names_its_line_and_cause(tmp_path, text, fault):
    with pytest.raises(BadInput) as error:
        imported(tmp_path, text)
    assert fault in str(error.value)
