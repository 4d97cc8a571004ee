"""The manual as a site: ``make docs``. Its source is the whole checkout, so links work as they do there."""

import importlib
import inspect
import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.special import TextLexer

from ipcn_mesa import __version__

project, release, copyright = "ipcn-mesa", __version__, "The ipcn-mesa developers"
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs", "docs/*.md", "models", "models/README.md"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
autodoc_default_options = {"exclude-members": "model_config, checked, model_post_init"}
default_role, autoclass_content = "code", "both"
autodoc_member_order, autodoc_typehints, napoleon_use_ivar = "bysource", "none", True
html_theme, html_math_renderer, html_show_sourcelink = "furo", "mathml", False
html_static_path, html_css_files, napoleon_attr_annotations = ["site.css"], ["site.css"], False

_PARTS = re.compile(r"^\| (\w+) \| about \|\n\|---\|---\|\n((?:\|.*\n)+)", re.MULTILINE)
_NAMED_BLOCK = re.compile(r"^```(\w+) (\S+)$", re.MULTILINE)
_REFERENCE = ("ipcn_mesa", "ipcn_mesa.analysis", "ipcn_mesa.curing", "ipcn_mesa.app")


def _add_what_only_the_site_has(app: Any, name: str, source: list[str]) -> None:
    text = _NAMED_BLOCK.sub(r"```{code-block} \1\n:caption: \2", source[0])
    if name == root_doc:
        for part, rows in _PARTS.findall(text):
            pages = "\n".join(
                f"{title} <{page}>" for title, page in re.findall(r"\[(.*?)\]\((.*?)\.md\)", rows)
            )
            text += f"\n```{{toctree}}\n:hidden:\n:caption: {part}\n{pages}\n```\n"
    if name == "docs/api":
        listed = re.findall(r"`(\w+)`", text)
        text = _with_links(text) + "".join(_reference_of(module, listed) for module in _REFERENCE)
    if name in (root_doc, "docs/app"):  # a click shows a screenshot at its full size
        text = re.sub(
            r"^!\[(.*)\]\((.*)\)$", r"```{image} \2\n:alt: \1\n:width: 100%\n```", text, flags=re.MULTILINE
        )
    source[0] = text


def _with_links(text: str) -> str:
    """Each public name leads to its description."""
    for module in _REFERENCE:
        for each in importlib.import_module(module).__all__:
            if callable(getattr(importlib.import_module(module), each)):
                text = text.replace(f" `{each}`", f" {{py:obj}}`~{module}.{each}`")
    return text


def _reference_of(name: str, listed: list[str]) -> str:
    """In the order of the page's table."""
    module, entries = importlib.import_module(name), [f".. module:: {name}"]
    for each in sorted(set(module.__all__) & set(listed), key=listed.index):
        if inspect.isclass(thing := getattr(module, each)):
            others = ",".join(
                base.__name__ for base in thing.__mro__ if not base.__module__.startswith("ipcn_mesa")
            )
            entries.append(f".. autoclass:: {each}\n   :members:\n   :inherited-members: {others}")
        elif callable(thing):
            entries.append(f".. autofunction:: {each}")
    return f"\n## {name}\n\n```{{eval-rst}}\n" + "\n\n".join(entries) + "\n```\n"


def _mend_docstring(app: Any, kind: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Napoleon takes for a type what precedes a property's colon, or the first of several attributes."""
    if kind == "property":
        lines.insert(0, "\\ ")
    if any("pydantic" in line for line in lines):  # its constructor's, which is not ours
        lines.clear()
    for index in range(lines.index("Attributes:") if "Attributes:" in lines else len(lines), len(lines)):
        lines[index] = re.sub(r"^ {4}[\w, ]+:", lambda names: names[0].replace(", ", "/"), lines[index])


def _public_signature(
    app: Any, kind: str, name: str, thing: Any, options: Any, signature: str, returns: str
) -> Any:
    """Without private arguments. Ellipsis stands for a default that the docstring explains."""
    is_a_result = (thing.__doc__ or "").startswith("The result of")
    if kind == "class" and (is_a_result or name.endswith(".UrnNetwork")):  # no user calls those classes
        return "", returns
    public = signature and re.sub(r", _\w+(=[^,)]*(\(\))?)?", "", signature)
    return public and public.replace("=Ellipsis", "=default"), returns


def _typeset(writer: Any, node: nodes.Element) -> None:
    """As MathML, which a browser sets by itself, offline."""
    writer.body.append(
        convert(node.astext(), display="block" if isinstance(node, nodes.math_block) else "inline")
    )
    raise nodes.SkipNode


def _add_the_index(app: Any, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
    app.connect("source-read", _add_what_only_the_site_has)
    app.connect("autodoc-process-docstring", _mend_docstring, priority=1)
    app.connect("autodoc-process-signature", _public_signature)
    app.connect("build-finished", _add_the_index)
