"""SIMD lanes for Numba: one value for each of W runs, computed on as if it were a single number.

Numba's own vectoriser keeps a sum over neighbours in memory. A `Lanes` value is an LLVM vector, so the
sum stays in registers, and the same kernel source serves every width and both precisions. LLVM splits
the vector to fit any processor. A width is passed as a *tag*: any tuple of that length.

Arrays are C-contiguous and addressed in rows of W values. Nothing here checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .jit import COMPILES

CACHE_LINE = 64  # bytes


class Lanes(types.Type):
    """The Numba type of `width` values of one `dtype`."""

    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(name=f"Lanes({dtype}, {width})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.width))


def _convert(context: Any, builder: Any, value: Any, source: Any, target: Lanes) -> Any:
    """Emit code that turns a scalar, or lanes of another dtype, into `target`."""
    vector = context.get_value_type(target)
    if not isinstance(source, Lanes):
        scalar = context.cast(builder, value, source, target.dtype)
        first = builder.insert_element(vector(ir.Undefined), scalar, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), target.width)(None))
    if source == target:
        return value
    if source.dtype == types.boolean:
        return builder.select(value, vector([1] * target.width), vector(None))
    wider = target.dtype.bitwidth > source.dtype.bitwidth
    match isinstance(source.dtype, types.Float), isinstance(target.dtype, types.Float):
        case True, True:
            emit = builder.fpext if wider else builder.fptrunc
        case True, False:
            emit = builder.fptosi
        case False, True:
            emit = builder.sitofp if source.dtype.signed else builder.uitofp
        case _:
            emit = builder.zext if wider else builder.trunc
    return emit(value, vector)


def _row_pointer(context: Any, builder: Any, signature: Any, args: Any, lanes: Lanes) -> Any:
    """Emit the address of row ``args[1]`` of array ``args[0]``."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    row = context.cast(builder, args[1], signature.args[1], types.intp)
    address = builder.gep(data, [builder.mul(row, row.type(lanes.width))])
    return builder.bitcast(address, context.get_value_type(lanes).as_pointer())


@intrinsic
def load(typing: Any, array: Any, row: Any, tag: Any) -> Any:
    """One row of an array."""
    lanes = Lanes(array.dtype, len(tag))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _row_pointer(context, builder, signature, args, lanes)
        return builder.load(pointer, align=1, typ=context.get_value_type(lanes))

    return lanes(array, row, tag), emit


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """Write lanes to one row of an array, converting them to its dtype."""
    lanes = Lanes(array.dtype, value.width)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        converted = _convert(context, builder, args[2], value, lanes)
        builder.store(converted, _row_pointer(context, builder, signature, args, lanes), align=1)

    return types.void(array, row, value), emit


@intrinsic
def gather(typing: Any, array: Any, places: Any) -> Any:
    """The single values of an array at some unsigned `places`, one for each lane."""
    lanes = Lanes(array.dtype, places.width)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        values = context.get_value_type(lanes)(ir.Undefined)
        for lane in map(ir.IntType(32), range(lanes.width)):
            place = builder.zext(builder.extract_element(args[1], lane), ir.IntType(64))
            values = builder.insert_element(values, builder.load(builder.gep(data, [place])), lane)
        return values

    return lanes(array, places), emit


@intrinsic
def prefetch(typing: Any, array: Any, row: Any, tag: Any) -> Any:
    """Start to bring one row of an array into the cache."""
    lanes = Lanes(array.dtype, len(tag))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        start = builder.bitcast(_row_pointer(context, builder, signature, args, lanes), byte)
        kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for line in range(0, lanes.width * lanes.dtype.bitwidth // 8, CACHE_LINE):
            builder.call(hint, [builder.gep(start, [word(line)]), word(0), word(3), word(1)])

    return types.void(array, row, tag), emit


@intrinsic
def cast(typing: Any, value: Any, like: Any, tag: Any) -> Any:
    """A scalar or lanes as lanes with the dtype of `like`: an array, lanes or a NumPy scalar type."""
    lanes = Lanes(like.dtype, len(tag))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _convert(context, builder, args[0], value, lanes)

    return lanes(value, like, tag), emit


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` in the lanes where `mask` holds, and `otherwise`, in the same dtype, in the rest."""
    lanes = Lanes(getattr(chosen, "dtype", chosen), mask.width)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first, second = (_convert(context, builder, args[i], signature.args[i], lanes) for i in (1, 2))
        return builder.select(args[0], first, second)

    return lanes(mask, chosen, otherwise), emit


@intrinsic
def sqrt(typing: Any, value: Any) -> Any:
    """The square root of each lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        name, vector = f"llvm.sqrt.v{value.width}f{value.dtype.bitwidth}", args[0].type
        root = cgutils.get_or_insert_function(builder.module, ir.FunctionType(vector, [vector]), name)
        return builder.call(root, args)

    return value(value), emit


@intrinsic
def pack(typing: Any, mask: Any) -> Any:
    """A mask as an integer whose bit k is lane k."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(mask.width)), ir.IntType(64))

    return types.uint64(mask), emit


@intrinsic
def unpack(typing: Any, bits: Any, tag: Any) -> Any:
    """The mask that `pack` made into `bits`."""
    lanes = Lanes(types.boolean, len(tag))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(builder.trunc(args[0], ir.IntType(lanes.width)), context.get_value_type(lanes))

    return lanes(bits, tag), emit


def _define(symbol: Callable[..., Any], on_floats: str | None, on_integers: str | None) -> None:
    """Give lanes an operator. The right operand, scalar or lanes, takes the dtype of the left."""

    def result_of(left: Any, right: Any) -> Lanes | None:
        if not isinstance(left, Lanes):
            return None
        return Lanes(types.boolean, left.width) if symbol is operator.lt else left

    type_callable(symbol)(lambda context: result_of)  # an overload would compile a function for each form

    @lower_builtin(symbol, Lanes, types.Any)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = signature.args
        operands = args[0], _convert(context, builder, args[1], right, left)
        if symbol is operator.lt:
            return builder.fcmp_ordered("<", *operands)
        instruction = on_floats if isinstance(left.dtype, types.Float) else on_integers
        return getattr(builder, str(instruction))(*operands)


_define(operator.add, "fadd", "add")
_define(operator.sub, "fsub", "sub")
_define(operator.mul, "fmul", "mul")
_define(operator.truediv, "fdiv", None)
_define(operator.lt, None, None)
_define(operator.xor, None, "xor")
_define(operator.lshift, None, "shl")
_define(operator.rshift, None, "lshr")

if not COMPILES:
    from .plain_lanes import cast, load, pack, prefetch, sqrt, store, where  # noqa: F401
