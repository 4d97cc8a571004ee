"""What all tables share: their indexes, and how a label stays text in a spreadsheet."""

import re
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def escape_formula(value: Any) -> Any:
    """A cell's value, with an apostrophe before any text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def unescape_formula(text: str) -> str:
    """The text from which `escape_formula` made this one."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text


def node_index(nodes: Sequence[Hashable]) -> "pd.Index":
    """The labels as a pandas index, with tuples kept whole."""
    import pandas as pd

    return pd.Index(list(nodes), name="node", tupleize_cols=False)


def step_index(steps: int) -> "pd.Index":
    """1 … steps as a pandas index."""
    import pandas as pd

    return pd.RangeIndex(1, steps + 1, name="step")
