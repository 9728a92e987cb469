"""Sets of customers as bits: customer ``i`` is bit ``i % 64`` of the 64-bit word ``i // 64``."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from solver.kernels.jit import inline


@intrinsic
def count(typing: Any, word: Any) -> Any:
    """The number of set bits."""
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(
        args[0]
    )


@intrinsic
def lowest(typing: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not zero."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, True))

    return types.int64(types.int64), generate


@inline
def word_of(customer: int) -> int:
    return customer >> 6


@inline
def bit_of(customer: int) -> int:
    return 1 << (customer & 63)


@inline
def take(members: int, word: int) -> tuple[int, int]:
    """The first customer in ``members``, which is word number ``word`` of a set, and the members
    left.
    """
    return 64 * word + lowest(members), members & (members - 1)
