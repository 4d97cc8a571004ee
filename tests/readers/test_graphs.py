import gzip
import io
import random
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import io as scipy_io
from scipy import sparse

from ipcn_mesa import InputError, read_graph
from ipcn_mesa.readers import source
from tests.readers.helpers import edges, read, workbook, written

GRAPHML = (
    '<graphml><graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>{}</graph></graphml>'
)
GEXF = """<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz"><graph><nodes>
<node id="0.0" label="Al"><viz:position x="1" y="2"/></node>
<node id="1.0" label="Bo"/><node id="2.0" label="Cy"/></nodes>
<edges><edge id="0" source="0.0" target="1.0"/>
<edge id="0" source="1.0" target="2.0" weight="8"/></edges></graph></gexf>"""
GML = """Creator "x" graph [ node [ id 0 label "A, é" ] node [ id 1 label "B" ] node [ id 2 label "C" ]
edge [ source 0 target 1 value 5e-1 ] edge [ source 0 target 1 value 2 ] ]"""
PAJEK = '*Vertices 3\n1 "St Mary" 0.1 0.2 0.5\n2 "B" 0.3 0.4 0.5\n*Arcs\n*Edges\n1 2 0.5\n'
SQUARE = np.array([[0, 2, 0], [0, 0, 3], [0, 0, 0]])
FILES = {
    "snap": (
        "# Directed graph (saved once)\r\n# FromNodeId\tToNodeId\r\n1\t2\r\n2\t1\r\n3\t3\r\n",
        {"1-2": 1, "3-3": 1},
    ),
    "snap, directed": ("# Directed graph\n1 2\n2 3\n", {"1>2": 1, "2>3": 1}),
    "each pair once": ("007 NA\nNA 7\n", {"007-NA": 1, "7-NA": 1}),
    "some both ways": ("a b\nb a\nb c\n", {"a>b": 1, "b>a": 1, "b>c": 1}),
    "unequal mirrors": ("a,b,1\nb,a,2\n", {"a>b": 1, "b>a": 2}),
    "repeats": ("a b\nb a\na b\n", {"a-b": 3}),
    "letters": ("u v\nv w\n", {"u-v": 1, "v-w": 1}),
    "numbered names": ("node1,node2\nnode3,node4\n", {"node1-node2": 1, "node3-node4": 1}),
    "hashtags": ("source,target\na,#b\n#b,c\n", {"#b-a": 1, "#b-c": 1}),
    "konect asym": ("% asym posweighted\n% 2 2 2\n1 2 3\n2 1 3\n", {"1>2": 3, "2>1": 3}),
    "konect bip": ("% bip unweighted\n1 1\n1 2\n", {"L1-R1": 1, "L1-R2": 1}),
    "konect events": ("% sym positive\n1 2 1 99\n2 1 1 120\n", {"1-2": 2}),
    "contacts": ("140\t7\t9\tMED\tADM\n160\t9\t7\tADM\tMED\n160\t7\t8\tMED\tMED\n", {"7-9": 2, "7-8": 1}),
    "contacts, three columns": ("20 7 9\n40 9 7\n40 7 8\n80 8 9\n", {"7-9": 2, "7-8": 1, "8-9": 1}),
    "contacts, named": ("i,j,Time\n1,2,5\n2,1,6\n", {"1-2": 2}),
    "any order": ("WEIGHT,Type,to,From\n2,Directed,b,a\n", {"a>b": 2}),
    "unknown header": ("pupil,friend,hours\na,b,2\nb,c,3\n", {"a-b": 2, "b-c": 3}),
    "networkx's own": ("a b {'weight': 2.5}\nb c {}\n", {"a-b": 2.5, "b-c": 1}),
    "labelled matrix": (",7,B/M\r\nB/M,0.5,0\r\n7,0,0.5", {"7-B/M": 0.5}),
    "matrix from R": ('"a" "b" "c"\n"a" 0 1 0\n"b" 0 0 2\n"c" 0 0 0\n', {"a>b": 1, "b>c": 2}),
    "bare matrix": ("0 1 0 0\n1 0 0 0\n0 0 0 2\n0 0 2 0\n", {"0-1": 1, "2-3": 2}),
    "matrix market": (
        "%%MatrixMarket matrix coordinate pattern symmetric\n% x\n3 3 2\n2 1\n3 2\n",
        {"1-2": 1, "2-3": 1},
    ),
    "dense matrix market": (written(scipy_io.mmwrite, SQUARE), {"1>2": 2, "2>3": 3}),
    "gml": (GML, {"A, é-B": 2.5}),
    "graphml, mirrored": (
        GRAPHML.format('<edge source="a" target="b"/><edge source="b" target="a"/>'),
        {"a-b": 1},
    ),
    "graphml, mixed": (
        GRAPHML.format('<edge source="a" target="b"/><edge source="b" target="c" directed="true"/>'),
        {"a>b": 1, "b>a": 1, "b>c": 1},
    ),
    "gexf": (GEXF, {"Al-Bo": 1, "Bo-Cy": 8}),
    "pajek": (PAJEK, {"B-St Mary": 0.5}),
    "pajek lists": ("*Vertices 3\n*Arcslist\n1 2 3\n", {"1>2": 1, "1>3": 1}),
    "npy": (written(np.save, SQUARE), {"0>1": 2, "1>2": 3}),
    "npy edges": (written(np.save, np.array([[0, 1], [1, 2], [2, 5]])), {"0-1": 1, "1-2": 1, "2-5": 1}),
    "npz": (written(sparse.save_npz, sparse.csr_array(SQUARE)), {"0>1": 2, "1>2": 3}),
    "xlsx": (
        workbook([["Contacts"], [], [None, "Source", "Target", "Weight"], [None, 1.0, "007", 2.5]]),
        {"007-1": 2.5},
    ),
}


@pytest.mark.parametrize(("content", "expected"), FILES.values(), ids=FILES)
def test_each_format_by_its_content_plain_or_gzipped(content, expected):
    assert edges(read(content)) == expected
    assert edges(read(gzip.compress(content if isinstance(content, bytes) else content.encode()))) == expected


def test_isolated_nodes_positions_and_attributes_are_kept():
    assert list(read(GML)) == ["A, é", "B", "C"]
    assert read(GEXF).nodes["Al"]["pos"] == (1, 2)
    assert dict(read(PAJEK).nodes(data="pos")) == {"St Mary": (0.1, -0.2), "B": (0.3, -0.4), "3": None}
    assert read("graph [ node [ id 1 age 7 ] ]").nodes[1] == {"age": 7}


CLEAN = 'Source,Target,Weight\n"Müller, J",Zoë,1.5\nZoë,Al B,2\n'
SAVED = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": "sep=;\nSource;Target;Weight\nMüller, J;Zoë;1,5\nZoë;Al B;2\n",
    "spaces": ' Source , Target , Weight \n "Müller, J" , Zoë , 1.5\nZoë ,\xa0Al B, 2 \n',
    "blank rows": "\n,,\n" + CLEAN.replace("\n", ",\n,,\n\n"),
    "title": "Ward contacts, 2024\nexported today\n\n" + CLEAN,
    "decomposed": CLEAN.replace("ë", "e\u0308", 1),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_files_as_people_save_them(content):
    assert edges(read(content)) == {"Müller, J-Zoë": 1.5, "Al B-Zoë": 2}


def test_what_was_understood_is_said_and_can_be_overridden():
    content = "from,to,weight,hours\na,b,1,5\nb,a,2,6\nb,c,3,7\n"
    found = read(content).graph
    assert found["understood"] == "edge list, 3 nodes, 3 edges, directed, weights from column 'weight'"
    assert "directed=False" in found["notes"][0]
    assert edges(read(content, directed=False, weight="Hours")) == {"a-b": 11, "b-c": 7}
    assert edges(read(content, weight="none", source="to", target=1)) == {"b>a": 1, "a>b": 1, "c>b": 1}
    assert 'format="edgelist"' in read("0 1 1\n1 0 1\n1 1 0\n").graph["notes"][0]
    assert edges(read('a,b,"1,234"\n', decimal=".")) == {"a-b": 1234}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# c\n1,2\n\nthe end\n4,5\n", "line 4: lacks an end"),
        ("1 2\n2 3\n3 4 5\n4 5\n", "line 3: has more"),
        ("source,target,weight\na,b,1\nb,c,heavy\n", "line 3: weight 'heavy' is not a number"),
        ("a,b,1\nb,c,-1\n", "line 2: weight '-1' is negative"),
        ("a,b,1\nb,c,nan\n", "line 2"),
        ('a,b\n"b,c\nc,d\n', "line 2: a quotation mark"),
        ('a,b,"1,234"\n', "line 1.*decimal="),
        ("source,target\na,b\nsource,target\n", "line 3: repeats the header"),
        (",a,b\na,0,1\nc,1,0\n", "'b', 'c'"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1\n", "promises 2 entries"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3"),
        ("*Vertices 99999999999\n", "limits"),
        ("", "no data"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "entities"),
        ("<graphml>" + "<a>" * 100, "nested"),
        ("graph [ " + "a [ " * 100, "nested"),
        (written(np.save, np.array([[None]])), "pickled"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_bad_file_is_named_with_its_line(content, message):
    with pytest.raises(InputError, match=f"network.csv: .*{message}"):
        read(content)


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 10_000)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("a.npy", bytes(20_000))
    for content in (gzip.compress(b"1 2\n" * 5000), archive.getvalue()):
        with pytest.raises(InputError, match="larger than the limit"):
            read(content)


NAMES = st.text("abé ,;'007NA=<&", min_size=1, max_size=6).map(lambda name: f"x{name}x")
WRITERS = [
    lambda graph: (
        nx.to_pandas_edgelist(graph)
        .assign(type="Directed" if graph.is_directed() else "Undirected")
        .to_csv(index=False)
    ),
    lambda graph: written(lambda file: nx.write_graphml(graph, file)),
    lambda graph: written(lambda file: nx.write_gexf(graph, file)),
    lambda graph: "\n".join(nx.generate_gml(graph)),
    lambda graph: "\n".join(nx.generate_pajek(graph)),
]


@given(st.lists(st.tuples(NAMES, NAMES, st.floats(1e-9, 1e9)), min_size=1, max_size=8), st.booleans())
def test_round_trips(triples, directed):
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_weighted_edges_from(triples)
    for writer in WRITERS:
        assert edges(read(writer(graph))) == edges(graph)
    table = nx.to_pandas_adjacency(graph)
    if len(graph) > 1:
        pd.testing.assert_frame_equal(nx.to_pandas_adjacency(read(table.to_csv(sep="\t"))), table)


@pytest.mark.parametrize("name", FILES)
def test_mangled_files_give_only_our_own_errors(name):
    rng, content = random.Random(name), FILES[name][0]
    refused = 0
    for _ in range(60):
        data = bytearray(content if isinstance(content, bytes) else content.encode())
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(data) + 1)
            data[place : place + rng.choice([0, 1, 1, 5, 9999])] = rng.choice(
                [b"", b"\xff", b"\0", *(bytes([c]) for c in b'",; \t\n-9e[]<*%#')]
            )
        try:
            assert len(read(bytes(data))) > 0
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize("style", ["%d", "%.1f", "%.18e"])
def test_contacts_saved_as_floats(tmp_path, style):
    np.savetxt(tmp_path / "contacts", [[140, 11, 12], [160, 11, 12], [160, 13, 12], [500, 11, 13]], style)
    assert list(read_graph(tmp_path / "contacts").edges(data="weight")) == [
        (11, 12, 2),
        (11, 13, 1),
        (12, 13, 1),
    ]


def test_names_that_look_alike_are_one_node_or_a_note(write):
    graph = read_graph(write("from,to\nAl B,Bo\nAl\xa0B,BO\n"))
    assert list(graph) == ["Al B", "Bo", "BO"]
    assert graph.graph["notes"] == ["'Bo' and 'BO' look alike, and were read as two nodes"]


def test_a_stray_byte_does_not_turn_utf8_into_a_code_page(write):
    with pytest.raises(InputError, match="line 2: not text in UTF-8"):
        read_graph(write("José,Zoë\nBo,".encode() + b"\xe9\n"))
