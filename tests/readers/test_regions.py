"""Region neighbours, maps, contacts that last, and files within archives."""

import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapefile
import shapely
from matplotlib.collections import PatchCollection
from numpy.testing import assert_allclose

from ipcn_mesa import InputError, Scenario, analysis, fit, read_contacts, read_graph, read_observations
from tests.helpers import on_graph
from tests.readers.helpers import edges, read
from tests.readers.test_meanings import INPUTS

CHAIN = {"1-2": 1, "2-3": 1, "3-4": 1}
# Three squares in a row, one that meets the last at a corner, and an island.
SQUARES = [shapely.box(x, y, x + 1, y + 1) for x, y in ((0, 0), (1, 0), (2, 0), (3, 1), (600, 0))]
PROPERTIES = [{"code": f"0{k}", "name": name, "area": 1.0} for k, name in enumerate("ÅBCDE", start=1)]
BORDERS = {"B-Å": 1, "B-C": 1, "C-D": 1}


def notes(graph):
    return " ".join(graph.graph["notes"])


@pytest.mark.parametrize(
    ("name", "expected", "note"),
    [
        ("chain-of-four.gal", CHAIN, ""),
        ("chain-of-four-inla.adj", CHAIN, ""),
        ("geoda-header.gal", {"11-12": 1, "11-13": 1, "12-13": 1, "13-14": 1}, ""),
        ("geoda-header.gwt", {"1-2": 1, "2-3": 1}, "may be a distance"),
        ("source-carried-down.txt", {"01001-01003": 1, "01001-01005": 1}, ""),
        ("r-logical-matrix.csv", {"Mid-North": 1, "Mid-South": 1}, ""),
        ("r-neighbour-orders.csv", None, "path lengths"),
        ("contacts-time-last-no-header.txt", None, "time=3"),
        ("contacts-time-first-with-distance.csv", None, "time=1"),
        ("two-attvalues-blocks.gexf", {"a-b": 5}, ""),
        ("undeclared-attribute.gexf", {"a-b": 1}, "does not declare"),
    ],
)
def test_each_form_is_read(name, expected, note):
    graph = read_graph(INPUTS / name)
    assert expected in (None, edges(graph))
    assert note in notes(graph)


def test_islands_and_one_way_neighbours():
    assert [*read("3\n1 0\n\n2 1\n3\n3 1\n2\n")] == [1, 2, 3]
    assert edges(read("0 2 towns ID\na b 2.5\n", weight=3)) == {"b>a": 2.5}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("list(num = c(1, 1), adj = c(2, 1), sumNumNeigh = 2)", "WinBUGS"),
        ("5\n1 1 2\n2 1 1\n", "declares 5 regions"),
        ("2\n1 1\n2\n2 1\n7\n", "'7' are none of its regions"),
        ("TRUE,FALSE\nFALSE,TRUE\nTRUE,TRUE\n", "a matrix of"),
        ("date,a,b,c,d,e\n" + "".join(f"2021-03-0{k},{k},2,3,4,5\n" for k in range(1, 6)), "observed cases"),
        ("date,region,cases\n" + "2021-03-01,North,3\n" * 4, "observed cases"),
        ("date,person,doses\n" + "2021-03-01,Ann,1\n" * 4, "observed cases"),
        (
            "Visits\nkind,region,year,week,a,b,c,d\n" + "State,Ohio,2016,40,X,2.2,X,169\n" * 4,
            "observed cases",
        ),
        ('{"type": "Topology"}', "TopoJSON"),
    ],
)
def test_what_is_no_network_is_named(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "content",
    ["from,to,n\na,b,2\nb,c,1\nTotal,,3\n", ",a,b,c,Total\na,0,2,0,2\nb,2,0,1,3\nc,0,1,0,1\nTotal,2,3,1,6\n"],
)
def test_a_total_is_no_node(content):
    assert (edges(read(content)), len(read(content))) == ({"a-b": 2, "b-c": 1}, 3)


@pytest.mark.parametrize("names", [("start", "end"), ("onset", "terminus"), ("t_start", "t_end")])
def test_a_contact_counts_in_each_step_by_its_overlap(names, write):
    table = write("source,target,{},{}\nAnn,Bo,0,5\nBo,Cy,2,3\nCy,Di,6,7\n".format(*names))
    expected = [{"Ann-Bo": 1}, {"Ann-Bo": 1, "Bo-Cy": 0.5}, {"Ann-Bo": 0.5}, {"Cy-Di": 0.5}]
    assert [*map(edges, read_contacts(table, 2))] == expected
    assert [*map(edges, read_contacts(table, 2, end="none"))] == [
        {"Ann-Bo": 1},
        {"Bo-Cy": 1},
        {},
        {"Cy-Di": 1},
    ]


def test_dated_contacts_last_and_an_end_may_have_any_name(write):
    graphs = read_contacts(INPUTS / "contacts-with-start-and-end-dates.csv", "1h")
    assert [sum(edges(graph).values()) for graph in graphs] == [1, 1.5, 1, 1, 0, 1]
    table = write("a,b,von,bis\nAnn,Bo,2021-03-01,2021-03-04\nBo,Cy,2021-03-02,2021-03-03\n")
    with pytest.raises(InputError, match="`end`"):
        read_contacts(table, "1d")
    assert len(read_contacts(table, "1d", end="bis")) == 3
    with pytest.raises(InputError, match="ends before it starts"):
        read_contacts(table, "1d", time="bis", end="von")


def test_a_file_within_an_archive(tmp_path, ipcn):
    with zipfile.ZipFile("data.zip", "w") as archive:
        archive.writestr("About.pdf", "%PDF-")
        archive.writestr("in/Data.csv", "from,to\na,b\n")
    assert edges(read_graph("data.zip")) == {"a-b": 1}
    with zipfile.ZipFile("data.zip", "a") as archive:
        archive.writestr("other.csv", "from,to\nc,d\n")
    ipcn("run data.zip/other.csv --steps 4 --runs 2 --out out")
    assert Scenario.load("out/record.toml").build().nodes == ("c", "d")
    with pytest.raises(InputError, match="Did you mean 'in/Data.csv'"):
        read_graph("data.zip/in/data.csv")


def as_geojson(folder):
    features = [
        {"type": "Feature", "properties": properties, "geometry": square.__geo_interface__}
        for square, properties in zip(SQUARES, PROPERTIES, strict=True)
    ]
    (folder / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return folder / "map.geojson"


def as_a_shapefile(folder):
    with shapefile.Writer(folder / "map", encoding="cp1252") as writer:
        for name in ("code", "name"):
            writer.field(name, "C")
        for square, properties in zip(SQUARES, PROPERTIES, strict=True):
            writer.shape(square.__geo_interface__)
            writer.record(properties["code"], properties["name"])
    return folder / "map.shp"


def as_a_geopackage(folder):
    with closing(sqlite3.connect(folder / "map.gpkg")) as database, database:
        database.execute(
            "CREATE TABLE gpkg_geometry_columns AS SELECT 'areas' table_name, 'geom' column_name"
        )
        database.execute("CREATE TABLE areas (fid INTEGER PRIMARY KEY, geom, code, name)")
        for square, properties in zip(SQUARES, PROPERTIES, strict=True):
            blob = b"GP\0\3" + bytes(4 + 32) + square.wkb
            database.execute(
                "INSERT INTO areas VALUES (NULL, ?, ?, ?)", (blob, properties["code"], properties["name"])
            )
    return folder / "map.gpkg"


@pytest.mark.parametrize("written", [as_geojson, as_a_shapefile, as_a_geopackage])
def test_regions_that_touch_are_neighbours_and_a_record_keeps_their_shapes(written, tmp_path, ipcn):
    graph = read_graph(path := written(tmp_path))
    assert edges(graph) == BORDERS
    assert "no neighbours: 'E'" in notes(graph)
    assert shapely.geometry.shape(graph.nodes["D"]["geometry"]).equals(SQUARES[3])
    assert [*read_graph(path, label="code")] == ["01", "02", "03", "04", "05"]
    ipcn(f"run {path.name} --steps 4 --runs 2 --out out")
    for file in tmp_path.glob("map.*"):
        file.unlink()
    assert len(shaded(Scenario.load("out/record.toml").build()).get_paths()) == 5
    Path(Scenario.load("out/record.toml").record.readings).unlink()
    assert Scenario.load("out/record.toml").override(**{"record.readings": None}).build().n_nodes == 5


def shaded(network):
    (regions,) = analysis.reach(network, 2, runs=8, rng=1).plot().axes[0].collections
    assert isinstance(regions, PatchCollection)
    return regions


def test_each_region_is_shaded_by_its_own_value(tmp_path, write):
    graph = read_graph(write("from,to\n4,2\n2,1\n1,9\n"), map=as_geojson(tmp_path))
    network = on_graph(graph).starting_from(infected=[4])
    regions, chances = shaded(network), analysis.reach(network, 2, runs=8, rng=1).table["chance"]
    assert_allclose(regions.get_array(), chances[[1, 2, 4]])
    assert np.argsort([path.vertices[:, 0].min() for path in regions.get_paths()]).tolist() == [0, 1, 2]
    with pytest.raises(InputError, match="no property of its regions"):
        read_graph(write("from,to\nx,y\n"), map=tmp_path / "map.geojson")


def test_the_observations_choose_the_property_that_gives_the_labels(tmp_path, ipcn):
    draws = pd.DataFrame(1 * (np.random.default_rng(1).random((30, 5)) < 0.4), columns=[5, 4, 3, 2, 1])
    draws.rename_axis("week").to_csv("cases.csv")
    graph = read_graph(as_geojson(tmp_path))
    found = fit(graph, read_observations("cases.csv", nodes=graph), memory=1)
    by_code = nx.Graph([(1, 2), (2, 3), (3, 4), (5, 5)])
    assert found.log_likelihood == pytest.approx(fit(by_code, draws, memory=1).log_likelihood)
    assert "go by their property 'code'" in ipcn("fit map.geojson cases.csv --memory 1 --holdout 0 --out fit")
    assert Scenario.load("fit/record.toml").build().nodes == found.network.nodes
    nx.write_edgelist(by_code, "net.txt", data=False)
    assert "shapes for 5 of the 5 nodes" in ipcn("run net.txt --map map.geojson --steps 4 --runs 2 --out run")
    assert len(shaded(Scenario.load("run/record.toml").build()).get_paths()) == 5


def test_open_ends_times_of_day_and_polygon_neighbors(write):
    open_ended = read_contacts(write("onset,terminus,tail,head\n0,Inf,1,2\n1,3,2,3\n"), 1)
    assert [len(graph.edges) for graph in open_ended] == [1, 2, 2]
    by_clock = write("source,target,date,start,end\nA,B,2021-03-01,08:00,14:00\nB,C,2021-03-02,09:00,12:00\n")
    assert [*map(edges, read_contacts(by_clock, "12h"))] == [{"A-B": 0.5}, {}, {"B-C": 0.25}]
    assert [*edges(read("OBJECTID,src_FIPS,nbr_FIPS,LENGTH\n1,1001,1003,5.5\n2,1003,1001,5.5\n"))] == [
        "1001-1003"
    ]
