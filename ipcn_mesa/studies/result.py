"""`Result`: what each study returns, and how it shows at a prompt and in a notebook."""

from functools import cached_property
from html import escape
from typing import TYPE_CHECKING

from ..core.messages import in_reading_order

if TYPE_CHECKING:
    import pandas as pd

_SHOWN_ROWS = 20


class Result:
    """A table and a verdict in words. Each kind also has a ``plot``."""

    @property
    def table(self) -> "pd.DataFrame":
        """The numbers."""
        raise NotImplementedError

    def _paragraphs(self) -> list[str]:
        raise NotImplementedError

    @cached_property
    def verdict(self) -> str:
        """What the numbers show, with a blank line between paragraphs."""
        return "\n\n".join(paragraphs_of(self))

    def __repr__(self) -> str:
        table = self.table.to_string(max_rows=_SHOWN_ROWS, float_format=_short, na_rep="-")
        return f"{table}\n\n{self.verdict}"

    def _repr_html_(self) -> str:
        table = self.table.to_html(max_rows=_SHOWN_ROWS, float_format=_short, na_rep="–")
        words = "".join(f"<p>{escape(text)}</p>" for text in paragraphs_of(self))
        # The classes keep a notebook from reading a label's dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{words}</div>'


def paragraphs_of(result: Result) -> list[str]:
    """The verdict as messages, for a front end to spell."""
    return in_reading_order(result._paragraphs())


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
