import io

import openpyxl

from ipcn_mesa import read_graph
from ipcn_mesa.readers.source import HeldFile


def read(content, **options):
    return read_graph(
        HeldFile("network.csv", content if isinstance(content, bytes) else content.encode()), **options
    )


def edges(graph):
    """As "a-b" or "a>b", with the weight."""
    if graph.is_directed():
        return {f"{u}>{v}": weight for u, v, weight in graph.edges(data="weight")}
    return {"-".join(sorted(map(str, ends))): weight for *ends, weight in graph.edges(data="weight")}


def written(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return written(book.save)
