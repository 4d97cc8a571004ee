"""Values as they are typed on a command line or into a text box."""

from contextlib import suppress


def typed_value(text: str) -> int | float | bool | str:
    """A whole number, a decimal or a truth value if the text is one; else the text."""
    text = text.strip()
    if text in ("true", "false"):
        return text == "true"
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text)
    return text
