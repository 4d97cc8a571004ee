"""Values as they are typed on a command line or into a text box."""

from typing import Any


def typed_value(text: str) -> Any:
    """A whole number, a decimal or a truth value if the text is one; else the text."""
    for convert in (int, float, {"true": True, "false": False}.__getitem__):
        try:
            return convert(text.strip())
        except (ValueError, KeyError):
            continue
    return text.strip()
