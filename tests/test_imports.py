import grimp
import networkx as nx


def cycles(package):
    """Imports inside functions count, and those for typing alone do not."""
    found = grimp.build_graph(package, exclude_type_checking_imports=True, cache_dir=None)
    graph = nx.DiGraph({module: found.find_modules_directly_imported_by(module) for module in found.modules})
    return [part for part in nx.strongly_connected_components(graph) if len(part) > 1]


def test_no_file_is_in_an_import_cycle():
    assert cycles("ipcn_mesa") == []


def test_a_cycle_through_a_function_is_found(write, tmp_path, monkeypatch):
    write("", "knot/__init__.py")
    write("from . import b\n", "knot/a.py")
    write("def late():\n    from . import a\n", "knot/b.py")
    monkeypatch.syspath_prepend(tmp_path)
    assert cycles("knot") == [{"knot.a", "knot.b"}]
