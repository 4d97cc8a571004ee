"""A file in an archive goes by the path that it unpacks to, however the archiver spelled that."""

import gzip
import io
import tarfile
import zipfile

import pytest

from ipcn_mesa import InputError, read_contacts, read_graph
from ipcn_mesa.app.uploads import results_in
from ipcn_mesa.readers.source import HeldFile
from tests.readers.helpers import edges

EDGES, OTHERS = b"source,target\na,b\n", b"source,target\nb,c\n"


def tar(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return packed.getvalue()


def tgz(files):
    return gzip.compress(tar(files))


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()


@pytest.mark.parametrize("pack", [tar, tgz, zipped])
@pytest.mark.parametrize(
    ("stored", "path"),
    [
        ("./edges.csv", "edges.csv"),
        ("/home/edges.csv", "home/edges.csv"),
        ("./data/.//edges.csv", "data/edges.csv"),
        ("data\\edges.csv", "data/edges.csv"),
    ],
)
def test_a_member_is_named_and_listed_by_its_plain_path(write, pack, stored, path):
    archive = write(pack({stored: EDGES, "./others.csv": OTHERS}), "d")
    for name in (path, stored):
        assert edges(read_graph(f"{archive}/{name}")) == {"a-b": 1}
    with pytest.raises(InputError, match=f"name one, as in d/{path},"):
        read_graph(archive)
    with pytest.raises(InputError, match="Did you mean 'others.csv'"):
        read_graph(archive / "other.csv")
    assert edges(read_graph(write(pack({stored: EDGES}), "alone"))) == {"a-b": 1}


@pytest.mark.parametrize("pack", [tgz, zipped])
def test_the_files_of_the_steps_may_be_spelled_in_several_ways(write, pack):
    files = {"./day1.csv": EDGES, "day2.csv": OTHERS, "./__MACOSX/day3.csv": b"\0"}
    graphs = read_contacts(write(pack(files)))
    assert [edges(graph) for graph in graphs] == [{"a-b": 1}, {"b-c": 1}]
    assert not graphs.notes


def test_a_folder_of_results_may_be_zipped_with_backslashes():
    files = {"out\\record.toml": b"version = 2", "out\\inputs\\": b"", "out\\inputs\\edges.csv": EDGES}
    folder = results_in(HeldFile("out.zip", zipped(files)))
    assert folder == {"record.toml": b"version = 2", "inputs/edges.csv": EDGES}


def test_the_command_runs_a_member_and_its_record_needs_no_archive(write, ipcn, tmp_path):
    archive = write(tgz({"./edges.csv": EDGES, "./others.csv": OTHERS}), "d.tgz")
    assert "2 nodes" in ipcn("run d.tgz/edges.csv --steps 20 --runs 2 --out first")
    archive.unlink()
    ipcn("run first/record.toml --out second")
    assert (tmp_path / "first/curves.csv").read_bytes() == (tmp_path / "second/curves.csv").read_bytes()
