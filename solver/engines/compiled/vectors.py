"""Eight whole numbers that the processor works on at once.

LLVM vectorises only long loops by itself. Here its vector type is used directly, and it makes of
that whatever instructions the processor has. Uncompiled, a vector is a numpy array. A plain number
in place of a vector stands for eight of its kind. The operators are `&`, `|`, `^` and `-`.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.types.misc import VarArg
from numba.extending import lower_builtin, models, register_model, type_callable

from solver.engines.compiled.arrays import Integers

WIDTH = 8
Vector = Integers

_WHOLE = ir.VectorType(ir.IntType(64), WIDTH)


def vector_at(numbers: Integers, index: int | np.uint64) -> Vector:
    """Return the numbers from `index` on."""
    return numbers[index : int(index) + WIDTH].copy()


def repeated(number: int) -> Vector:
    """Return eight times `number`."""
    return np.full(WIDTH, number)


def put(numbers: Integers, index: int | np.uint64, vector: Vector) -> None:
    """Overwrite the numbers from `index` on."""
    numbers[index : int(index) + WIDTH] = vector


def where_above(one: Any, other: Any, then: Any, otherwise: Any) -> Vector:
    """Choose place by place, by whether `one` is greater than `other`."""
    return np.where(one > other, then, otherwise)


def any_above(one: Any, other: Any) -> bool:
    """Return whether `one` is greater in any place."""
    return bool((one > other).any())


class _VectorType(types.Type):
    """What numba knows a vector as."""


_VECTOR = _VectorType("Vector")
register_model(_VectorType)(partial(models.PrimitiveModel, be_type=_WHOLE))


def _compile_as(function: Any, typer: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """`emit` gets the builder, then a pointer for each array and a vector for each number."""

    def lower(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        pairs, operands = list(zip(signature.args, values, strict=True)), []
        if isinstance(signature.args[0], types.Array):
            (kind, array), (_, index), *pairs = pairs
            place = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
            operands.append(builder.bitcast(place, _WHOLE.as_pointer()))
        for kind, value in pairs:
            if kind != _VECTOR:
                value = _repeated(builder, context.cast(builder, value, kind, types.int64))
            operands.append(value)
        return emit(builder, *operands)

    type_callable(function)(lambda _: typer)
    first = _VectorType if function.__module__ != __name__ else types.Any
    lower_builtin(function, first, VarArg(types.Any))(lower)


def _repeated(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_WHOLE(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _any_above(builder: Any, one: Any, other: Any) -> Any:
    bits = builder.bitcast(builder.icmp_signed(">", one, other), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


_compile_as(vector_at, lambda numbers, index: _VECTOR, lambda code, at: code.load(at, align=8))
_compile_as(
    put,
    lambda numbers, index, vector: types.none,
    lambda code, at, vector: code.store(vector, at, align=8) and None,
)
_compile_as(
    where_above,
    lambda one, other, then, otherwise: _VECTOR,
    lambda code, one, other, *ways: code.select(code.icmp_signed(">", one, other), *ways),
)
_compile_as(repeated, lambda number: _VECTOR, lambda code, vector: vector)
_compile_as(any_above, lambda one, other: types.boolean, _any_above)
for _name in ("and_", "or_", "xor", "sub"):
    _compile_as(
        getattr(operator, _name),
        lambda one, other: _VECTOR if one == _VECTOR else None,
        getattr(ir.IRBuilder, _name),
    )
