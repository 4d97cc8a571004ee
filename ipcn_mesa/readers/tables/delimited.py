"""From delimited text, such as CSV, to `Cells`."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.checks import Array
from ...core.errors import InputError
from .. import source
from ..options import ReadOptions
from .cells import Cells, is_number, matches

SPACE = " "  # as a delimiter: any run of spaces and tabs
_SAMPLE = 500
_WORD = re.compile(r'"([^"]*)"|(\S+)')


def words(line: str) -> list[str]:
    """A line split at spaces, with double-quoted names kept whole."""
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def text_cells(text: str, options: ReadOptions) -> Cells:
    """The table in delimited text. Lines that start with # or % are comments."""
    delimiter = {"tab": "\t", "\\t": "\t", "space": SPACE}.get(options.delimiter or "", options.delimiter)
    if hint := re.match(r'"?sep=(.)"?.*', text):  # Excel's first line
        delimiter, text = delimiter or hint[1], text[hint.end() :]
    lines = pc.split_pattern(pa.array([text]), "\n").flatten()
    marked, blank = matches(lines, r"^\s*[#%]"), matches(lines, r"^\s*$")
    content = np.flatnonzero(~marked & ~blank)
    if not len(content):
        raise source.EmptyError("it holds no data")
    comments = [line.strip() for line in lines[: min(content[0], _SAMPLE)].to_pylist() if line.strip()]
    if "{" in text and matches(lines.take(content[:_SAMPLE]), r"\s\{('.*)?\}\s*$").all():  # nx.write_edgelist
        lines = pc.replace_substring_regex(lines, r"\{.*'weight': (?:np\.\w+\()?([^,})]*).*\}\s*$", r"\1")
        lines = pc.replace_substring_regex(lines, r"\{.*\}\s*$", "")
    delimiter = delimiter or _delimiter(lines.take(content[:_SAMPLE]).to_pylist())
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(f"delimiter must be one character, 'tab' or 'space', not {delimiter!r}")
    content = np.flatnonzero(~blank & ~_comments(lines, marked, content, delimiter, options))
    lines = lines.take(content)
    if delimiter == SPACE and "#" in text:
        lines = pc.replace_substring_regex(lines, r'\s#\s[^"]*$', "")
    if '"' in text:
        cells = Cells.from_rows(_quoted_rows(lines, content + 1, delimiter))
    elif delimiter == SPACE:
        cells = Cells.from_lists(pc.utf8_split_whitespace(pc.utf8_trim_whitespace(lines)), content + 1)
    else:
        cells = Cells.from_lists(pc.split_pattern(lines, delimiter), content + 1)
    if not len(cells):
        raise source.EmptyError("it holds no data")
    return replace(cells, comments=comments, delimiter=delimiter)


def _comments(lines: pa.Array, marked: Array, content: Array, delimiter: str, options: ReadOptions) -> Array:
    """Which marked lines are comments. Among names such as #tag, those after the first row are not."""
    late = np.flatnonzero(marked & (np.arange(len(marked)) > content[0]))
    gap = r"\s" if delimiter == SPACE else f"\\x{{{ord(delimiter):x}}}"
    rowlike = late[matches(lines.take(late), rf"^\s*[#%][^\s#%].*{gap}")]
    if not len(rowlike):
        return marked
    if matches(lines.take(np.concatenate([content, rowlike])), rf'{gap}\s*"?[#%][^\s#%]').any():
        options.note(f"names start with # or % here, so line {rowlike[0] + 1} and its like were read as rows")
        return marked & ~np.isin(np.arange(len(marked)), rowlike)
    options.note(
        f'line {rowlike[0] + 1} was taken as a comment; put a name that starts with # or % in "quotes"'
    )
    return marked


def _delimiter(sample: list[str]) -> str:
    bare = [re.sub(r'"[^"]*"', "x", line) for line in sample]
    counts = {mark: sum(mark in line for line in bare) for mark in "\t;,|"}
    if all(re.search(r"[,;]\s*\t|\t\s*[,;]", line) for line in bare if "\t" in line):
        counts["\t"] = 0  # tabs that only pad another delimiter
    best = max(counts, key=lambda mark: counts[mark])
    spaced = [line.split() for line in bare]
    regular = len({len(row) for row in spaced}) == 1
    if best == "\t" and regular:
        tabbed = [[cell.strip() for cell in line.strip().split("\t")] for line in bare]
        ragged = len({len(row) for row in tabbed}) > 1 or not all(map(all, tabbed))
        if ragged or all(is_number(cell) for row in spaced for cell in row):
            return SPACE
    holding = [row for row in spaced if any("," in cell for cell in row)]
    in_numbers = all(len(row) > 2 and all(is_number(c) and c[-1] != "," for c in row[2:]) for row in holding)
    in_names = any("," in cell and not is_number(cell) for row in holding for cell in row[:2])
    if best == "," and in_numbers and not in_names:
        return SPACE  # the commas are decimal marks
    # Titles may outnumber the rows of a tiny table, but then its last lines still hold the delimiter.
    ends_with_it = counts[best] > 1 and all(best in line for line in bare[-2:])
    return best if 2 * counts[best] >= len(bare) or ends_with_it else SPACE


def _quoted_rows(lines: pa.Array, numbers: Array, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    batches = (lines[start : start + 50_000].to_pylist() for start in range(0, len(lines), 50_000))
    texts = (line for batch in batches for line in batch)
    if delimiter == SPACE:
        for number, line in zip(numbers, texts, strict=True):
            if line.count('"') % 2:
                raise InputError(f"line {number}: a quotation mark is not closed")
            yield number, words(line)
        return
    padding = re.compile(rf'(?<=")[^\S{re.escape(delimiter)}]+(?={re.escape(delimiter)}|$)')
    padded = (padding.sub("", line) if line.count('"') % 2 == 0 else line for line in texts)
    ended = (line + "\n" for line in padded)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    while reader.line_num < len(numbers):
        number = numbers[reader.line_num]
        try:
            yield number, next(reader)
        except csv.Error as error:
            problem = f"a quotation mark is misplaced or not closed ({error})"
            raise InputError(f"line {number}: {problem}") from None
