"""Finding installed fonts for labels that Matplotlib's own font cannot show."""

from contextlib import suppress
from functools import cache
from pathlib import Path

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def fit_fonts(figure: Figure) -> set[str]:
    """Give each text the fonts that it needs, and return the characters that none has."""
    for axes in figure.axes:
        axes.get_xticklabels(), axes.get_yticklabels()  # which fills them in
    lacking: set[str] = set()
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        own_font = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
        needed = {
            each for each in text.get_text() if not (each.isspace() or own_font.get_char_index(ord(each)))
        }
        found = {each: _family_with(each) for each in sorted(needed)}
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *filter(None, found.values())])))
        lacking |= {each for each, family in found.items() if family is None}
    return lacking


@cache
def _family_with(character: str) -> str | None:
    return next((family for family, codes in _installed() if ord(character) in codes), None)


@cache
def _installed() -> list[tuple[str, frozenset[int]]]:
    """Each family with its characters, the richest first, so that a word stays in one font."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):  # installed since Matplotlib made its list
            manager.addfont(path)
    families = {}
    for font in manager.ttflist:
        is_plain = font.style == "normal" and font.weight in (400, "normal")
        if is_plain and font.name not in families and "LastResort" not in Path(font.fname).name:
            with suppress(OSError, RuntimeError):
                families[font.name] = frozenset(FT2Font(font.fname).get_charmap())
    return sorted(families.items(), key=lambda pair: (-len(pair[1]), pair[0]))
