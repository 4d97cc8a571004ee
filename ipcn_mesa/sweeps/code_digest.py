"""A digest of the user's code that a model class runs, so that a sweep does not resume after an edit."""

import ast
import dataclasses
import hashlib
import importlib.util
import inspect
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from scipy import sparse

from ..core.fingerprint import fingerprint
from ..treatment.policy import Policy

_PLAIN = (int, float, complex, str, bytes, type(None))


def code_digest(thing: object) -> str:
    """It covers the user's files that a class, policy or network imports, and the code and values it uses."""
    walk = _Walk()
    walk.visit(thing)
    files = sorted(hashlib.sha256(path.read_bytes()).hexdigest() for path in walk.files)
    return hashlib.sha256(repr((files, walk.facts)).encode()).hexdigest()


def users_modules(thing: object) -> list[ModuleType]:
    """The loaded modules of the user's on which something depends."""
    walk = _Walk()
    walk.visit(thing)
    modules = [module for name, module in list(sys.modules.items()) if name != "__main__"]
    return [
        module
        for module in modules
        if Path(getattr(module, "__dict__", {}).get("__file__") or "") in walk.files
    ]


def _is_the_users(name: str, file: str | None) -> bool:
    """Whether a module is neither ours nor an installed library's. A notebook has no file."""
    if name.partition(".")[0] in ("ipcn_mesa", *sys.stdlib_module_names):
        return False
    installed = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    return file is None or not any(Path(file).is_relative_to(folder) for folder in installed)


def _is_defined_by_the_user(thing: object) -> bool:
    name = getattr(thing, "__module__", None) or "__main__"
    return _is_the_users(name, getattr(sys.modules.get(name), "__file__", None))


class _Walk:
    """Gathers the user's files, and facts about what is in memory, in an order that repeats."""

    def __init__(self) -> None:
        self.files: set[Path] = set()
        self.facts: list[Any] = []
        self._seen: dict[int, Any] = {}

    def visit(self, thing: Any) -> None:
        if isinstance(thing, _PLAIN):
            self.facts.append(thing)
        elif id(thing) not in self._seen:
            self._seen[id(thing)] = thing
            for part in self._parts(thing):
                self.visit(part)

    def _parts(self, thing: Any) -> Iterator[Any]:
        if isinstance(thing, ModuleType):
            self._add_file(thing.__name__, getattr(thing, "__file__", None), thing.__package__)
        elif isinstance(thing, type | FunctionType):
            yield thing.__qualname__
            if _is_defined_by_the_user(thing):
                yield sys.modules.get(thing.__module__)
                yield from _class_parts(thing) if isinstance(thing, type) else _function_parts(thing)
        elif isinstance(thing, list | tuple):
            yield from thing
        elif isinstance(thing, set | frozenset):
            yield from sorted(each for each in map(repr, thing) if " at 0x" not in each)
        elif isinstance(thing, dict):
            yield from thing.items()
            yield getattr(thing, "default_factory", None)
        elif isinstance(thing, property):
            yield thing.fget, thing.fset
        elif hasattr(thing, "__wrapped__"):  # a static, class or cached method
            yield thing.__wrapped__
        elif isinstance(thing, partial):
            yield thing.func, thing.args, thing.keywords
        elif isinstance(thing, MethodType):
            yield thing.__func__, thing.__self__
        elif isinstance(thing, Policy):
            yield type(thing), vars(thing)
        elif dataclasses.is_dataclass(thing):
            fields = [each for each in dataclasses.fields(thing) if _is_in_digest(thing, each)]
            yield type(thing), [getattr(thing, each.name, None) for each in fields]
        elif sparse.issparse(thing):
            yield repr(fingerprint(thing.tocsr()))
        elif hasattr(thing, "__array__"):
            yield repr(fingerprint(thing.__array__())), list(getattr(thing, "index", ()))
        else:
            yield type(thing)
            if _is_defined_by_the_user(type(thing)):
                yield getattr(thing, "__dict__", None)

    def _add_file(self, name: str, file: str | None, package: str | None) -> None:
        if file is None or not file.endswith(".py") or not _is_the_users(name, file):
            return
        if Path(file) in self.files or not Path(file).is_file():
            return
        self.files.add(Path(file))
        for imported in _imports(Path(file), package):
            top = _spec(imported.partition(".")[0])
            if top and _is_the_users(top.name, top.origin) and (spec := _spec(imported)):
                self._add_file(spec.name, spec.origin, spec.parent)


def _class_parts(kind: type) -> Iterator[Any]:
    yield kind.__bases__
    for name, value in vars(kind).items():
        if not name.startswith("__") or isinstance(value, FunctionType):
            yield name, value


def _function_parts(function: FunctionType) -> Iterator[Any]:
    try:
        yield inspect.getsource(function)
    except OSError:  # it was typed at a prompt
        yield repr(fingerprint(function.__code__))
    yield function.__defaults__, function.__kwdefaults__
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # it is empty
            yield cell.cell_contents
    for name in _names_used(function.__code__):
        if name in function.__globals__ and not name.startswith("__"):
            yield name, function.__globals__[name]


def _names_used(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_used(inner)


def _imports(file: Path, package: str | None) -> Iterator[str]:
    """Each name that a file imports, anywhere in it, that could be a module."""
    with suppress(SyntaxError, ValueError, ImportError):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (module, *(f"{module}.{alias.name}" for alias in node.names))


def _spec(name: str) -> ModuleSpec | None:
    try:
        return importlib.util.find_spec(name)
    except (ImportError, ValueError, AttributeError):
        return None


def _is_in_digest(thing: object, field: "dataclasses.Field[Any]") -> bool:
    """A field that came after a release is left out, always or at its default, so that digests stay."""
    rule = field.metadata.get("in_digest", True)
    return getattr(thing, field.name) != field.default if rule == "unless default" else bool(rule)
