"""The errors that the package raises, and the wording that their messages share."""

import difflib
import importlib.util
from collections.abc import Iterable, Sequence

from .messages import message_of


class InputError(ValueError):
    """Bad input. The message names the parameter, node or line at fault."""


class NotApplicableError(InputError):
    """A sound system that the chosen method cannot handle; studies go on with the other methods.

    Its message is the `cause`, and then any `advice`. A study that goes on quotes the cause alone.
    """

    def __init__(self, cause: str, advice: str = "") -> None:
        super().__init__(cause + ". " + advice if advice else cause)
        self.cause = cause


class LostClusterError(InputError, ConnectionError):
    """A Dask scheduler went away in mid-sweep. Release 0.1.0 raised a plain `InputError`, so it is one."""


class ConvergenceError(RuntimeError):
    """An iterative solver did not reach its tolerance, so there is no answer to give."""


def cause_of(error: Exception) -> str:
    """Why something was left out, as a clause."""
    return error.cause if isinstance(error, NotApplicableError) else message_of(error)


def listing(items: Sequence[object], most: int = 5) -> str:
    """The first few items, quoted, with a count of the rest."""
    shown = ", ".join(brief(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def brief(value: object, most: int = 60) -> str:
    """A repr short enough for a message."""
    text = repr(value)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def suggestion(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else all of them."""
    names = list(choices)
    close = difflib.get_close_matches(str(word), names, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(names)}."


def require_extra(extra: str, *modules: str) -> None:
    """Refuse to go on without an optional dependency, and say how to get it."""
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise ModuleNotFoundError(
                f"this needs the {extra!r} extra ({module} is missing). "
                f'In the ipcn-mesa checkout, run: pip install ".[{extra}]"',
                name=module,
            )
