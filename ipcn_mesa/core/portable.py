"""Pickling objects that hold lambdas or local functions, which `pickle` alone cannot."""

import io
import pickle
from collections.abc import Callable
from types import CellType, FunctionType
from typing import Any

import cloudpickle


class Portable:
    """A base for classes whose attributes, or the dicts among them, may hold such functions."""

    def __getstate__(self) -> Any:
        return packed(super().__getstate__())

    def __setstate__(self, state: Any) -> None:
        attributes, slots = state if isinstance(state, tuple) else (state, {})
        for name, value in unpacked({**(attributes or {}), **slots}).items():
            object.__setattr__(self, name, value)


def packed(state: Any) -> Any:
    """An object's state, with each function that has no name to import it by made ready for pickling."""
    return _replaced(state, _is_nameless, _ByValue)


def unpacked(state: Any) -> Any:
    """The reverse of `packed`. Only a shallow copy needs it, since pickling and deep copying undo it."""
    return _replaced(state, lambda value: isinstance(value, _ByValue), lambda value: value.function)


def _is_nameless(value: object) -> bool:
    return isinstance(value, FunctionType) and "<" in value.__qualname__


def _replaced(
    state: Any, is_wanted: Callable[[Any], bool], convert: Callable[[Any], Any], depth: int = 3
) -> Any:
    """`state` itself if nothing in it is wanted, so that what was shared stays shared."""
    if is_wanted(state):
        return convert(state)
    if type(state) is not dict or not depth:
        return state
    changed = {key: _replaced(value, is_wanted, convert, depth - 1) for key, value in state.items()}
    return changed if any(changed[key] is not value for key, value in state.items()) else state


class _ByValue:
    """Pickles a function by its code. If it refers to its holder, its copy refers to the holder's copy."""

    def __init__(self, function: FunctionType) -> None:
        self.function = function

    def __reduce__(self) -> Any:
        file, holders = io.BytesIO(), []

        class Pickler(cloudpickle.Pickler):
            def persistent_id(self, thing: object) -> int | None:
                if not isinstance(thing, Portable):
                    return None
                holders.append(thing)  # for the outer pickler, which may be in the middle of it
                return len(holders) - 1

        Pickler(file).dump(self.function)
        return _load, (file.getvalue(), holders)

    def __deepcopy__(self, memo: dict[int, Any]) -> FunctionType:
        old = self.function
        cells = tuple(_copied_cell(cell, memo) for cell in old.__closure__ or ())
        if all(new is cell for new, cell in zip(cells, old.__closure__ or (), strict=True)):
            return old
        new = FunctionType(old.__code__, old.__globals__, None, old.__defaults__, cells)
        new.__kwdefaults__ = old.__kwdefaults__
        return new


def _copied_cell(cell: CellType, memo: dict[int, Any]) -> CellType:
    try:
        content = cell.cell_contents
    except ValueError:  # it is empty
        return cell
    return CellType(memo[id(content)]) if isinstance(content, Portable) and id(content) in memo else cell


def _load(data: bytes, holders: list[Portable]) -> Any:
    """It is called only by a pickle that the user's own program is loading."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> Portable:
            return holders[index]

    return Unpickler(io.BytesIO(data)).load()
