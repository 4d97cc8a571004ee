"""The files that epidemiologists have: each is read rightly, with its doubts said, or is refused by name."""

import gzip
import json
import logging
import pickle

import networkx as nx
import pandas as pd
import pytest
from matplotlib.text import Text

from ipcn_mesa import InputError, Scenario, read_contacts
from ipcn_mesa.report.plots.base import new_figure
from tests.readers.helpers import edges, read, written

CHAIN = {"a>b": 1, "b>c": 1}
PATH = {"a-b": 1, "b-c": 1}
RING = {"10-20": 1, "20-30": 1, "30-40": 1, "10-40": 1}
RING_FRAME = pd.DataFrame([[10, 20], [20, 30], [30, 40], [10, 40]])
FLOWS = {"N>S": 900, "S>N": 20, "N>E": 5}
GEXF = (
    '<gexf xmlns="http://www.gephi.org/gexf" xmlns:viz="http://www.gephi.org/gexf/viz"><graph {}>{}<nodes>'
    '<node id="a">{}</node><node id="b"/></nodes>'
    '<edges><edge source="a" target="b">{}</edge></edges></graph></gexf>'
)
WEIGHT = (
    '<attributes class="edge" mode="dynamic">'
    '<attribute id="weight" title="Weight" type="float">{}</attribute></attributes>'
)
SPELLS = (
    '<attvalues><attvalue for="weight" value="2" start="0" end="9"/>'
    '<attvalue for="weight" value="3" start="20"/></attvalues>'
)
KIND = '<attributes class="node"><attribute id="0" title="kind" type="{}"/></attributes>'

# Each file, its edges, and words that one of its notes holds.
FILES = {
    **{
        names: (f"{names}\na,b\nb,c\n", CHAIN, "directed=False")
        for names in (
            "infector,infectee",
            "Sender,Receiver",
            "caller_id,callee_id",
            "Origin County,Destination County",
        )
    },
    "infectee first": ("infectee,infector\nb,a\nc,b\n", CHAIN, "directed=False"),
    "a line list": ("case_id,age,infected_by\na,30,\nb,41,a\nc,52,b\n", CHAIN, "no edge"),
    "flows by date": (
        "origin,destination,date,count\nN,S,2020-03-01,900\nS,N,2020-03-01,20\nN,E,2020-03-01,5\n",
        FLOWS,
        "",
    ),
    "flows by time": ("origin,destination,flow,time\nN,S,900,0\nS,N,20,0\nN,E,5,0\n", FLOWS, ""),
    "timed pairs that may have a direction": (
        "from,to,n,day\na,b,9,1\nb,a,2,1\n",
        {"a-b": 11},
        "directed=True",
    ),
    "a week is no weight": ("from,to,week\na,b,31\nb,c,32\n", PATH, "`step` in read_contacts"),
    "milliseconds": ("a b 1600000000000\nb c 1600000000020\n", PATH, "weight=3"),
    "i j t": ("1 2 0\n1 2 1\n2 3 1\n3 4 900\n", {"1-2": 1, "2-3": 1, "3-4": 900}, "time=3"),
    "t i j distance": ("1,1,4,17\n1,2,5,9\n2,8,9,3\n3,1,5,12\n4,8,9,1\n", None, "`time`"),
    "NA may be a name": ("infector,infectee\nNA,a\na,b\n", {"NA>a": 1, "a>b": 1}, 'missing="NA"'),
    "sentinels": ("t,i,j\n0,0,-1\n0,1,-2\n0,2,1\n", {"-1-0": 1, "-2-1": 1, "1-2": 1}, "`missing`"),
    "a lone node": ("1 2\n3\n4 5\n", {"1-2": 1, "4-5": 1}, "line 2"),
    "zero weights": ("1 2 1\n1 3 0\n2 3 0\n3 4 1\n4 5 0\n", None, "3 of the 5 edges weigh 0"),
    "gexf 1.0": (
        GEXF.format("", KIND.format("string"), '<attvalues><attvalue id="0" value="cow"/></attvalues>', ""),
        {"a-b": 1},
        "",
    ),
    "gexf, blank value": (
        GEXF.format("", KIND.format("float"), '<attvalues><attvalue for="0" value=""/></attvalues>', ""),
        {"a-b": 1},
        "",
    ),
    "gexf, hex colour": (GEXF.format("", "", '<viz:color hex="#ff0000"/>', ""), {"a-b": 1}, ""),
    "gexf spells": (
        GEXF.format('mode="dynamic" timeformat="double"', WEIGHT.format(""), "", SPELLS),
        {"a-b": 5},
        "added up",
    ),
    "gexf, empty default": (
        GEXF.format('mode="dynamic"', WEIGHT.format('<default text="0"/>'), "", SPELLS),
        {"a-b": 5},
        "added up",
    ),
    "pandas": (RING_FRAME.to_csv(), RING, "row numbers"),
    "pandas, no index": (RING_FRAME.to_csv(index=False), RING | {"0-1": 1}, "header=True"),
    "write.csv": ('"","V1","V2"\n"1",10,20\n"2",20,30\n"3",30,40\n"4",10,40\n', RING, "row numbers"),
    "write.csv, names": ('"","V1","V2"\n"1","a","b"\n"2","b","c"\n', PATH, "row numbers"),
    "write.csv, no row names": ('"V1","V2"\n"a","b"\n"b","c"\n', PATH, "header=False"),
    "write.csv, three weighted edges": (
        '"","V1","V2","V3"\n"1",7,8,2\n"2",8,9,3\n"3",9,5,4\n',
        {"7-8": 2, "8-9": 3, "5-9": 4},
        'format="matrix"',
    ),
    "write.table": (
        '"from" "to" "weight"\n"1" "a" "b" 2\n"2" "b" "c" 3\n',
        {"a-b": 2, "b-c": 3},
        "row numbers",
    ),
    "write.table, unnamed": ('"V1" "V2"\n"1" 10 20\n"2" 20 30\n"3" 30 40\n"4" 10 40\n', RING, "row numbers"),
    "nodes named V1": ("V1,V2\nV2,V3\n", {"V1-V2": 1, "V2-V3": 1}, ""),
    "matrix, V": ('"","V1","V2","V3"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0\n', {"1-2": 1, "2-3": 1}, "labels"),
    "matrix, V, by write.table": ('"V1" "V2" "V3"\n"a" 0 1 0\n"b" 1 0 1\n"c" 0 1 0\n', PATH, "labels"),
    "matrix, X": (
        '"","X11","X12","St.M"\n"11",0,1,0\n"12",1,0,1\n"St M",0,1,0\n',
        {"11-12": 1, "12-St M": 1},
        "labels",
    ),
    "matrix, numbered rows": (",a,b,c\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", PATH, "labels"),
    "matrix, NA": ('"","a","b","c"\n"a",NA,1,0\n"b",1,NA,1\n"c",0,1,NA\n', PATH, "counts as 0"),
    "parquet": (
        written(pd.DataFrame({"to": [*"bc"], "from": [*"ab"], "weight": [0.5, 2]}, [7, 3]).to_parquet),
        {"a-b": 0.5, "b-c": 2},
        "",
    ),
    "feather": (
        written(pd.DataFrame({"sender": [*"ab"], "receiver": [*"bc"]}).astype("category").to_feather),
        CHAIN,
        "",
    ),
    "node-link": (json.dumps(nx.node_link_data(nx.path_graph("abc", nx.DiGraph), edges="edges")), CHAIN, ""),
    "d3": (
        '{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":0,"target":1,"value":4}]}',
        {"a-b": 4},
        "",
    ),
    "records": ('[{"source":"a","target":"b"},{"source":"b","target":"c"}]', PATH, ""),
    "pajek project": (
        "*Network x\n*Vertices 3\n1 a\n2 b\n3 c\n*Edges\n1 2\n2 3\n*Partition pen\n*Vertices 3\n1\n1\n2\n",
        PATH,
        "*Partition",
    ),
    "parquet, ids as its index": (
        written(pd.DataFrame({"infected_by": [None, 1, 1]}, pd.RangeIndex(1, 4, name="case_id")).to_parquet),
        {"1>2": 1, "1>3": 1},
        "",
    ),
    "merged cells": (
        written(
            pd.DataFrame({"origin": [*"NNS"], "destination": [*"SEN"], "n": [900, 5, 20]})
            .set_index(["origin", "destination"])
            .to_excel
        ),
        FLOWS,
        "",
    ),
    "rows that receive": (
        "infectee,a,b,c\na,0,0,0\nb,1,0,0\nc,0,1,0\n",
        None,
        "reverse=True in UrnNetwork.from_graph",
    ),
    "totals": (",a,b,Total\na,0,5,5\nb,2,0,2\nTotal,2,5,7\n", None, "'Total'"),
    "an infector who is no case": ("case_id,infected_by\n1,0\n2,1\n3,0\n", None, "`missing`"),
    "a header in a comment, over a square": (
        "# t,caller,callee,n\n1,7,8,2\n2,8,9,1\n3,7,8,1\n4,7,8,1\n",
        {"7>8": 4, "8>9": 1},
        "",
    ),
    "trips": ("start_station_id,end_station_id,trips\na,b,1\nb,c,1\n", CHAIN, ""),
    "R's 1e+05": ("from,to\n99999,1e+05\n100000,7\n", {"100000-99999": 1, "100000-7": 1}, ""),
    "pandas under a title": ("Ward contacts\n" + RING_FRAME.to_csv(), RING, "title"),
    "pandas' JSON": (pd.DataFrame({"source": [*"ab"], "target": [*"bc"]}).to_json(), PATH, ""),
    "JSON lines": ('{"from":"a","to":"b"}\n{"from":"b","to":"c"}\n', PATH, ""),
    "pajek with times": ("*Vertices 2\n*Edges\n1 2 1 [2-3]\n", {"1-2": 1}, "not followed"),
    "adjacency list": ("0 1 2 3\n1 2\n2\n3 4\n4\n", {"0-1": 1, "0-2": 1, "0-3": 1, "1-2": 1, "3-4": 1}, ""),
}


@pytest.mark.parametrize(("content", "expected", "note"), FILES.values(), ids=FILES)
def test_it_is_read_and_its_doubts_are_said(content, expected, note):
    graph = read(content)
    assert expected is None or edges(graph) == expected
    assert note in " ".join(graph.graph["notes"])


@pytest.mark.parametrize("name", [name for name, (content, *_) in FILES.items() if isinstance(content, str)])
def test_it_is_the_same_as_windows_saves_it(name):
    content = FILES[name][0]
    assert edges(read(content.replace("\n", "\r\n").encode("utf-16"))) == edges(read(content))


def test_the_options_that_the_notes_name_settle_the_doubts(write, ipcn):
    assert edges(read(FILES["i j t"][0], time=3)) == {"1-2": 2, "2-3": 1, "3-4": 1}
    assert edges(read(FILES["t i j distance"][0], time=1))["8-9"] == 2
    assert edges(read(FILES["pandas, no index"][0], header=True)) == RING
    assert edges(read(FILES["infector,infectee"][0], directed=False)) == PATH
    graph = read("infector,infectee\nNA,1\n1,2\nNA,3\n", missing="NA")
    assert (list(graph), edges(graph)) == ([1, 2, 3], {"1>2": 1})
    scans = write(FILES["sentinels"][0] + "5,0,2\n")
    assert [edges(each) for each in read_contacts(scans, 5, missing="-1,-2")] == [{"1-2": 1}, {"0-2": 1}]
    assert "3 nodes, 2 edges" in ipcn(f"run {scans} --missing -1,-2 --steps 4 --out out")
    assert "3 nodes, 2 edges" in ipcn("run out/record.toml")


def test_ids_saved_as_floats_beside_a_blank_are_whole_numbers():
    assert list(read(pd.DataFrame({"infector": [None, 1], "infectee": [1, 2]}).to_csv())) == [1, 2]


def test_a_year_and_its_week_are_no_plain_number(write):
    assert len(read_contacts(write("from,to,week\na,b,201951\nb,c,201952\na,c,202001\n"), "1w")) == 3


def test_timed_flows_keep_their_direction(write):
    assert edges(read_contacts(write(FILES["flows by date"][0]), "1d")[0]) == FLOWS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("A B 0 0.3\nB A 0 0.1\nB C 0 0.6\n", "no edge has any weight"),
        ("# source, target, timestamp, duration\n1,2,100,30\n2,3,250,-1\n", "'duration'.*weight=.none."),
        ("\t101\t102\n40\t101\t102\n40\t103\t104\n60\t102\t103\n80\t101\t104\n", "line 1: .*blank"),
        (",x,y,z\nAnn,1,0,1\nBo,0,1,1\n", "a matrix of 2 rows"),
        ("a,b\nb,c\nExported by the ward\n", "line 3"),
        ("nodedef>name VARCHAR\na\nedgedef>node1 VARCHAR,node2 VARCHAR\na,b\n", "GDF"),
        ("// made by hand\ndigraph G {\n a -> b;\n}\n", "DOT"),
        ("dl n=3 format=edgelist1\ndata:\n1 2\n", "UCINET"),
        ("DL\nN=3\nDATA:\n", "UCINET"),
        (gzip.compress(b"X\n\0\0\0\3\0\4"), "R data"),
        (pickle.dumps(nx.path_graph(2)), "pickle"),
        ('{"a": 1}', "JSON"),
        ('"","2","3","4"\n"1",1,1,0\n"2",0,1,0\n"3",0,0,1\n', "a row or a column, but not both"),
        ("0 2\n1 {}\n2 {}\n1 0\n", "multiline"),
        ("# A\nB 2\nC 3\n# B\nC 4\n", "LGL"),
        ("1 Ann\n2 Bo\n#\n1 2\n", "TGF"),
        ("A pp B\nB pp C\n", "SIF"),
        ('{"nodes":[{"id":"a"}],"links":[{"source":"a","target":"z"}]}', "'z'"),
        ("*Vertices 20000000\n*Edges\n1 2\n", "20,000,000 nodes"),
        ("%%MatrixMarket matrix coordinate pattern general\n20000000 20000000 1\n1 2\n", "20,000,000 nodes"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_it_is_refused_for_what_it_is(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["a", "é"]),
        ("cp1252", ["Ñandú", "São Paulo", "Åre"]),
        ("cp1252", ["François", "Hélène", "O’Neil"]),
        ("cp1251", ["Иван", "Пётр", "Ольга"]),
        ("koi8-r", ["Москва", "Казань", "Омск"]),
        ("cp932", ["田中", "佐藤", "鈴木", "さくら"]),
        ("gbk", ["北京", "上海", "广州", "深圳"]),
        ("euc_kr", ["서울", "부산", "대구", "인천"]),
    ],
)
def test_code_pages_are_told_apart_and_named(encoding, names):
    graph = read("\n".join(["source,target", *map(",".join, nx.utils.pairwise(names))]).encode(encoding))
    assert list(graph) == names
    assert "`encoding`" in graph.graph["notes"][0]


@pytest.mark.parametrize(
    "key", ['"a".' * 30_000, "a . " * 30_000, "'a'.b." * 99], ids=["quoted", "spaced", "mixed"]
)
def test_a_deep_key_is_refused_however_it_is_written(key, write):
    for text in (f"{key}z = 1", f"[{key}z]", f'x = ["""\n"#""", {{ {key}z = 1 }}]'):
        with pytest.raises(InputError, match="nested deeper"):
            Scenario.load(write(f"version = 1\n{text}\n"))


def test_a_version_in_quotes_is_told_to_drop_them(write):
    with pytest.raises(InputError, match="drop the quotes"):
        Scenario.load(write('version = "1"'))


def test_a_label_gets_a_font_that_has_it_or_a_note(tmp_path, caplog):
    figure, _ = new_figure(1, 1, (2, 2), "の")  # Matplotlib's STIX has it, and its default font does not
    figure.savefig(tmp_path / "a.png")  # a missing glyph would warn
    assert not caplog.text
    figure.findobj(Text)[-1].set_text("\U000f0000")
    with caplog.at_level(logging.WARNING):
        figure.savefig(tmp_path / "a.png")
    assert "no installed font" in caplog.text
