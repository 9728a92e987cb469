"""Eight numbers handled as one value, so that the short loops of a decode run without branches.

Lanes take ``+ - * & | ^`` with lanes or with a number. ``<``, ``==`` and ``!=`` give an integer
whose bit ``j`` is the answer for lane ``j``. These are LLVM's portable vectors: it splits them to
suit any processor.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
_MASK = ir.VectorType(ir.IntType(1), LANES)


def padded(size: int) -> int:
    """``size`` rounded up to whole lanes."""
    return -(-size // LANES) * LANES


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes({dtype})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(
            manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), LANES)
        )


def _common(*kinds: Any) -> _Lanes:
    """The lanes among ``kinds``, or else the lanes that hold the first of them."""
    widened = _Lanes(types.float64 if isinstance(kinds[0], types.Float) else types.int64)
    return next((kind for kind in kinds if isinstance(kind, _Lanes)), widened)


def _pack(builder: Any, values: list[Any]) -> Any:
    vector = ir.Constant(ir.VectorType(values[0].type, LANES), ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, ir.IntType(32)(lane))
    return vector


def _spread(context: Any, builder: Any, value: Any, kind: Any, target: _Lanes) -> Any:
    if isinstance(kind, _Lanes):
        return value
    return _pack(builder, [context.cast(builder, value, kind, target.dtype)] * LANES)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """The address of ``array[index]``, for a call whose first two arguments those are."""
    kind, index_kind = signature.args[:2]
    several = isinstance(index_kind, types.BaseTuple)
    pairs = (
        zip(cgutils.unpack_tuple(builder, args[1]), index_kind, strict=True)
        if several
        else [(args[1], index_kind)]
    )
    index = [context.cast(builder, value, value_kind, types.intp) for value, value_kind in pairs]
    return cgutils.get_item_pointer(
        context, builder, kind, context.make_array(kind)(context, builder, args[0]), index
    )


@intrinsic
def spread(typing: Any, number: Any) -> Any:
    """The same number in every lane."""
    kind = _common(number)
    return kind(number), lambda context, builder, signature, args: _spread(
        context, builder, args[0], number, kind
    )


@intrinsic
def lane_numbers(typing: Any) -> Any:
    """0, 1, ..., 7."""
    return _Lanes(types.int64)(), lambda *_: ir.Constant(
        ir.VectorType(ir.IntType(64), LANES), list(range(LANES))
    )


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """``array[index]`` and the seven numbers after it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        address = builder.bitcast(_address(context, builder, signature, args), vector.as_pointer())
        return builder.load(address, typ=vector, align=8)

    return _Lanes(array.dtype)(array, index), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, values: Any) -> Any:
    """Write the lanes to ``array[index]`` and the seven places after it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = builder.bitcast(
            _address(context, builder, signature, args), args[2].type.as_pointer()
        )
        builder.store(args[2], address, align=8)
        return context.get_dummy_value()

    return types.none(array, index, _Lanes(array.dtype)), generate


@intrinsic
def gather(typing: Any, array: Any, index: Any, offsets: Any) -> Any:
    """For each lane, the number that lies its offset after ``array[index]``."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = _address(context, builder, signature, args)
        steps = [builder.extract_element(args[2], ir.IntType(32)(lane)) for lane in range(LANES)]
        return _pack(builder, [builder.load(builder.gep(start, [step])) for step in steps])

    return _Lanes(array.dtype)(array, index, offsets), generate


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Lane ``j`` of ``chosen`` if bit ``j`` of ``mask`` is set, else of ``otherwise``.

    Either may be a number.
    """
    kind = _common(chosen, otherwise)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(
            builder.bitcast(builder.trunc(args[0], ir.IntType(LANES)), _MASK),
            _spread(context, builder, args[1], chosen, kind),
            _spread(context, builder, args[2], otherwise, kind),
        )

    return kind(types.int64, chosen, otherwise), generate


@intrinsic
def smallest(typing: Any, values: Any) -> Any:
    """The least of eight floats, none of which is NaN."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = args[0]
        for distance in (4, 2, 1):
            order = ir.Constant(
                ir.VectorType(ir.IntType(32), LANES), [lane ^ distance for lane in range(LANES)]
            )
            other = builder.shuffle_vector(vector, vector, order)
            vector = builder.select(builder.fcmp_ordered("<", vector, other), vector, other)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(values), generate


def _define(symbol: Any, instruction: str) -> None:
    """Give lanes the Python operator ``symbol``, as the LLVM instruction or comparison
    ``instruction``.
    """
    compares = not instruction[0].isalpha()

    @type_callable(symbol)
    def result_type(context: Any) -> Any:
        return lambda left, right: (
            (types.int64 if compares else left) if isinstance(left, _Lanes) else None
        )

    @lower_builtin(symbol, _Lanes, _Lanes)
    @lower_builtin(symbol, _Lanes, types.Number)
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = signature.args[0]
        left, right = args[0], _spread(context, builder, args[1], signature.args[1], kind)
        real = kind.dtype == types.float64
        if not compares:
            return getattr(builder, "f" * real + instruction)(left, right)
        answers = (builder.fcmp_ordered if real else builder.icmp_signed)(instruction, left, right)
        return builder.zext(builder.bitcast(answers, ir.IntType(LANES)), ir.IntType(64))


for _name in ("add", "sub", "mul", "and_", "or_", "xor"):
    _define(getattr(operator, _name), _name)
for _name, _comparison in {"lt": "<", "eq": "==", "ne": "!="}.items():
    _define(getattr(operator, _name), _comparison)
