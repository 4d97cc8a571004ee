"""From a workbook, Parquet, Feather or a JSON list to `Cells`."""

import io
import json
import os
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.checks import one_of
from ...core.errors import InputError, listing
from .. import source
from ..options import ReadOptions
from ..text import normalised
from .cells import Cells

if TYPE_CHECKING:
    import pandas as pd

FileOrFrame: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

STORED_TABLES = ("xlsx", "parquet", "feather")


def arrow_cells(data: bytes, kind: str) -> Cells:
    """The table in a Parquet or Feather file, with its names as line 1. A pandas index comes first."""
    with source.parsing(kind.title()):
        table = _parquet(data) if kind == "parquet" else _feather(data)
        stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
        index = [name for name in stored if isinstance(name, str)]
        for counted in (each for each in stored if isinstance(each, dict) and each.get("name")):
            steps = counted["start"] + counted["step"] * np.arange(table.num_rows)  # stored as a range
            table = table.add_column(0, str(counted["name"]), pa.array(steps))
        names = table.column_names
        order = sorted(range(len(names)), key=lambda column: names[column] not in index)
        columns = [_as_text(names[column], table.column(column)) for column in order]
    if not columns:
        raise source.EmptyError("it holds no data")
    height, width = table.num_rows + 1, len(columns)
    by_row = pa.concat_arrays(columns).take(np.arange(height * width).reshape(width, height).T.ravel())
    rows = pa.ListArray.from_arrays(np.arange(height + 1, dtype=np.int32) * width, by_row)
    return Cells.from_lists(rows, np.arange(1, height + 1))


def _parquet(data: bytes) -> pa.Table:
    from pyarrow import parquet

    texts = [each.name for each in parquet.read_schema(pa.BufferReader(data)) if "string" in str(each.type)]
    file = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=texts)  # so that repeats take no room
    _check_cells(file.metadata.num_rows * file.metadata.num_columns)
    source.check_size(sum(file.metadata.row_group(k).total_byte_size for k in range(file.num_row_groups)))
    return file.read(use_threads=False)


def _feather(data: bytes) -> pa.Table:
    file, batches, size = pa.ipc.open_file(data), [], 0
    for batch in range(file.num_record_batches):
        batches.append(file.get_batch(batch))
        size += batches[-1].nbytes
        source.check_size(size)
    table = pa.Table.from_batches(batches, file.schema)
    _check_cells(table.num_rows * table.num_columns)
    return table


def _check_cells(count: int) -> None:
    if count > source.MAX_CELLS:
        raise InputError(f"it passes the limit of {source.MAX_CELLS:,} cells")


def _as_text(name: str, column: pa.ChunkedArray) -> pa.Array:
    """A column under its name. What has no text, such as a list, is blank."""
    if pa.types.is_dictionary(column.type) and "string" in str(column.type.value_type):
        lengths = (pc.binary_length(part.dictionary).take(part.indices) for part in column.chunks)
        source.check_size(sum(pc.sum(each).as_py() or 0 for each in lengths))
    try:
        texts = pc.cast(column, pa.string()).fill_null("").combine_chunks()
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        texts = pa.array([""] * len(column), pa.string())
    title = "" if name.startswith("__index_level_") else name
    texts = pc.utf8_normalize(pa.concat_arrays([pa.array([title]), texts]), "NFC")
    return pc.replace_substring(texts, "\xa0", " ")


def json_value(text: str) -> Any:
    """The value in JSON; in JSON Lines, the list of them."""
    with source.parsing("JSON"):
        if re.match(r"\s*\{.*\}[ \t]*\n\s*\{", text):
            return [json.loads(line) for line in text.split("\n") if line.strip()]
        return json.loads(text)


def json_cells(data: Any) -> Cells:
    """The table in a JSON list of rows, or in one of the forms in which pandas writes columns."""
    with source.parsing("JSON"):
        rows = data if isinstance(data, list) else _rows_of(data)
        if rows and all(isinstance(row, dict) for row in rows):
            header = list(dict.fromkeys(key for row in rows for key in row))
            _check_cells(len(header) * len(rows))
            rows = [header, *([row.get(key) for key in header] for row in rows)]
        cells = Cells.from_rows((line, [*map(cell_text, row)]) for line, row in enumerate(rows, start=1))
    if not len(cells):
        raise source.EmptyError("it holds no data")
    return cells


def _rows_of(data: dict[str, Any]) -> list[Any]:
    if {"columns", "data"} <= data.keys():
        return [data["columns"], *data["data"]]
    if {"schema", "data"} <= data.keys():
        return data["data"]
    columns = list(data.values())
    if not columns or not all(isinstance(each, dict) and all(map(str.isdecimal, each)) for each in columns):
        raise InputError('it is JSON, but not a graph or a table that is read; pandas\' orient="records" is')
    _check_cells(len(columns) * len(columns[0]))
    return [list(data), *([column.get(key) for column in columns] for key in columns[0])]


def workbook_cells(data: bytes, options: ReadOptions) -> Cells:
    """The table on the chosen sheet, or else on the sheet with the most rows. Lines are row numbers."""
    import openpyxl

    with source.parsing("xlsx"), warnings.catch_warnings(action="ignore"):  # of styles that it does not know
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        names = sheets if options.sheet is None else [one_of("sheet", options.sheet, sheets)]
        tables = {name: cells for name in names if len(cells := Cells.from_rows(_sheet_rows(sheets[name])))}
    if not tables:
        raise source.EmptyError("it holds no data")
    chosen = max(tables, key=lambda name: len(tables[name]))
    if len(tables) > 1:
        choice = f"the sheets {listing([*tables], 20)}, {chosen!r} was read"
        choice += options.advice("; {} picks another", "sheet")
        options.note("of " + choice)
        options.hints.append("Of " + choice)
    return tables[chosen]


def _sheet_rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # the stated ones are often wrong
    seen, merged = 0, _merged_downwards(sheet)
    carried: dict[int, tuple[int, str]] = {}  # by column: the last row of a merged cell, and its text
    for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
        seen += len(row) + 1
        if seen > source.MAX_CELLS or number > 2**20:
            raise InputError(f"a sheet passes the limit of {source.MAX_CELLS:,} cells or {2**20:,} rows")
        texts = [cell_text(value) for value in row]
        for column, last in merged.get(number, ()):
            if column < len(texts):
                carried[column] = last, texts[column]
        for column, (last, text) in carried.items():
            if number <= last and column < len(texts):
                texts[column] = text
        yield number, texts


def _merged_downwards(sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """By its first row, the column and last row of each cell that spans rows, as pandas writes an index."""
    from openpyxl.utils import column_index_from_string

    with sheet._get_source() as file:  # a sheet that is read row by row does not list them
        spans = re.findall(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"', file.read())
    merged: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in spans:
        if int(first) > 1:  # one in the first row is a header's
            column = column_index_from_string(letters.decode()) - 1
            merged.setdefault(int(first), []).append((column, int(last)))
    return merged


def cell_text(value: object) -> str:
    """A stored value as it would be typed: 7.0 is "7"."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else normalised(str(value))


def stored_cells(data: bytes, kind: str, options: ReadOptions) -> Cells:
    """The table in a file of one of the `STORED_TABLES`."""
    options.note_unused("no text file", "delimiter", "encoding")
    if kind == "xlsx":
        return workbook_cells(data, options)
    options.note_unused("no workbook", "sheet")
    return arrow_cells(data, kind)


def as_a_file(given: "FileOrFrame", options: ReadOptions) -> tuple[str | os.PathLike[str], ReadOptions]:
    """A path as it is, or a DataFrame as a Feather file in memory. Its index is the first column."""
    if isinstance(given, str | os.PathLike):
        return given, options
    import pandas as pd

    if not isinstance(given, pd.DataFrame):
        raise InputError(f"give a file's path or a pandas DataFrame, not {type(given).__name__}")
    columns = [column for _, column in given.items()]
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in given.columns]
    if all(axis.name is None and axis.equals(pd.RangeIndex(len(axis))) for axis in given.axes):
        names = [""] * len(names)  # it is a bare array
    else:
        columns = [*map(given.index.get_level_values, range(given.index.nlevels)), *columns]
        names = [*("" if name is None else str(name) for name in given.index.names), *names]
    if options.header not in (None, any(names)):
        options.note(options.option("header") + " was not used, since a DataFrame has its own")
    table, file = pa.Table.from_arrays([*map(_as_arrow, columns)], names), io.BytesIO()
    with pa.ipc.new_file(file, table.schema) as writer:
        writer.write(table)
    return source.HeldFile("the DataFrame", file.getvalue()), replace(options, header=any(names))


def _as_arrow(column: "pd.Series | pd.Index") -> pa.Array:
    if column.dtype.name.startswith("period"):
        column = column.array.to_timestamp()
    is_plain = column.dtype.kind in "biufM"
    return pa.array(column if is_plain else column.astype("string"), from_pandas=True)
