"""Eight floats at a time, as one value inside a kernel.

LLVM will not vectorise a loop that stops at its first hit, so the kernels say what they mean.
`Lanes` is LLVM's portable `<8 x double>`: one register with AVX-512, two with AVX2, four with NEON.
Each function below is defined in NumPy, which is what runs when the JIT is off, and then given its
instruction. Only `multiply_add` may round differently from one processor to another.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config
from numba.extending import lower_builtin, models, register_model, type_callable

from streamchain.types import Floats

LANES = 8
ALL_LANES = 2**LANES - 1
ALL_NEGATIVE = 2 ** (LANES // 2) - 1
_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
ONE_REGISTER = "+avx512f" in _FEATURES.split(",")
"""Whether lanes fill one register of the processor that Numba compiles for."""
Lanes: TypeAlias = Floats
Function = TypeVar("Function", bound=Callable[..., Any])

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    """The type that Numba gives to lanes."""

    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    """How Numba holds lanes: as one LLVM vector."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _LanesType()
_ARRAY = types.Array(types.float64, 1, "C")


def _compiles_to(
    emit: Callable[..., Any], result: Any, *parameters: Any
) -> Callable[[Function], Function]:
    """Tell Numba to compile a call with these types to the IR that `emit` builds."""

    def result_type(*given: Any) -> Any:
        return result if tuple(map(types.unliteral, given)) == parameters else None

    typers = [
        lambda a: result_type(a),
        lambda a, b: result_type(a, b),
        lambda a, b, c: result_type(a, b, c),
    ]

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        arguments = [
            context.make_array(kind)(context, builder, value).data if kind == _ARRAY else value
            for kind, value in zip(parameters, values, strict=True)
        ]
        emitted = emit(builder, *arguments)
        return context.get_dummy_value() if result == types.none else emitted

    def register(function: Function) -> Function:
        type_callable(function)(lambda _: typers[len(parameters) - 1])
        lower_builtin(function, *parameters)(lower)
        return function

    return register


def _address(builder: Any, data: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(data, [start]), _VECTOR.as_pointer())


def _shuffle(builder: Any, lanes: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(
        lanes, lanes, ir.Constant(ir.VectorType(_INDEX, len(order)), order)
    )


def _spread(builder: Any, value: Any) -> Any:
    return _shuffle(builder, builder.insert_element(_VECTOR(None), value, _INDEX(0)), [0] * LANES)


def _slide(builder: Any, lanes: Any, following: Any) -> Any:
    order = ir.Constant(ir.VectorType(_INDEX, LANES), list(range(1, LANES + 1)))
    return builder.shuffle_vector(lanes, following, order)


def _multiply_add(builder: Any, *operands: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    name = f"llvm.fmuladd.v{LANES}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands)


def _total(builder: Any, lanes: Any) -> Any:
    for stride in (4, 2, 1):
        lanes = builder.fadd(lanes, _shuffle(builder, lanes, [n ^ stride for n in range(LANES)]))
    return builder.extract_element(lanes, _INDEX(0))


def _minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _least(builder: Any, lanes: Any) -> Any:
    for stride in (4, 2, 1):
        swapped = _shuffle(builder, lanes, [n ^ stride for n in range(LANES)])
        lanes = _minimum(builder, lanes, swapped)
    return builder.extract_element(lanes, _INDEX(0))


def _signs(builder: Any, lanes: Any) -> Any:
    half = LANES // 2
    words = builder.bitcast(lanes, ir.VectorType(ir.IntType(64), LANES))
    low, high = (_shuffle(builder, words, list(range(n, n + half))) for n in (0, half))
    negative = builder.icmp_signed("<", builder.and_(low, high), low.type([0] * half))
    return builder.zext(builder.bitcast(negative, ir.IntType(half)), ir.IntType(64))


def _counting(builder: Any, start: Any) -> Any:
    return builder.fadd(_spread(builder, start), _VECTOR([float(n) for n in range(LANES)]))


def _inside(builder: Any, lanes: Any, start: Any) -> Any:
    offsets = _spread(builder, builder.sitofp(builder.neg(start), ir.DoubleType()))
    wanted = builder.fcmp_ordered(">=", _VECTOR([float(n) for n in range(LANES)]), offsets)
    return builder.select(wanted, lanes, _VECTOR([0.0] * LANES))


def _at_least(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(">=", a, b), ir.IntType(LANES))
    return builder.zext(bits, ir.IntType(64))


for _operator, _emit in (
    (operator.add, ir.IRBuilder.fadd),
    (operator.sub, ir.IRBuilder.fsub),
    (operator.mul, ir.IRBuilder.fmul),
):
    _compiles_to(_emit, _LANES, _LANES, _LANES)(_operator)
_compiles_to(ir.IRBuilder.fneg, _LANES, _LANES)(operator.neg)


@_compiles_to(lambda b, *at: b.load(_address(b, *at), align=8), _LANES, _ARRAY, types.int64)
def load(array: Floats, start: int) -> Lanes:
    """The items from `start` on."""
    return array[start : start + LANES].copy()


@_compiles_to(
    lambda b, data, start, lanes: b.store(lanes, _address(b, data, start), align=8),
    types.none,
    *(_ARRAY, types.int64, _LANES),
)
def store(array: Floats, start: int, lanes: Lanes) -> None:
    """Write the items from `start` on."""
    array[start : start + LANES] = lanes


@_compiles_to(_slide, _LANES, _LANES, _LANES)
def slide(lanes: Lanes, following: Lanes) -> Lanes:
    """All lanes but the first, and then the first of `following`."""
    return np.append(lanes[1:], following[0])


@_compiles_to(_spread, _LANES, types.float64)
def spread(value: float) -> Lanes:
    """`value` in every lane."""
    return np.full(LANES, value)


@_compiles_to(
    lambda b, data, at: _spread(b, b.load(b.gep(data, [at]))), _LANES, _ARRAY, types.int64
)
def spread_item(array: Floats, at: int) -> Lanes:
    """`spread(array[at])`, without the test for a negative index."""
    return np.full(LANES, array[at])


@_compiles_to(_multiply_add, _LANES, _LANES, _LANES, _LANES)
def multiply_add(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """`a * b + c`, rounded once where the processor can."""
    return a * b + c


@_compiles_to(_minimum, _LANES, _LANES, _LANES)
def minimum(a: Lanes, b: Lanes) -> Lanes:
    """The lesser of each pair of lanes."""
    return np.where(a < b, a, b)


@_compiles_to(_least, types.float64, _LANES)
def least(lanes: Lanes) -> float:
    """The least of the lanes."""
    return float(lanes.min())


@_compiles_to(_counting, _LANES, types.float64)
def counting(start: float) -> Lanes:
    """`start`, `start + 1`, and so on."""
    return start + np.arange(LANES, dtype=np.float64)


@_compiles_to(_signs, types.int64, _LANES)
def signs(lanes: Lanes) -> int:
    """The sign bits, one half of the lanes ANDed with the other: ALL_NEGATIVE if all are set.

    Unlike a comparison, this leaves the processor's multipliers free.
    """
    return int(np.packbits(np.signbit(lanes).reshape(2, -1).all(axis=0), bitorder="little")[0])


@_compiles_to(_inside, _LANES, _LANES, types.int64)
def inside(lanes: Lanes, start: int) -> Lanes:
    """Of lanes for the offsets from `start` on, those at a negative offset become 0."""
    return np.where(start + np.arange(LANES) >= 0, lanes, 0.0)


@_compiles_to(_total, types.float64, _LANES)
def total(lanes: Lanes) -> float:
    """The sum of the lanes."""
    return float(lanes.sum())


@_compiles_to(_at_least, types.int64, _LANES, _LANES)
def at_least(a: Lanes, b: Lanes) -> int:
    """A bit for each lane in which `a >= b`; NaN sets none."""
    return int(np.packbits(a >= b, bitorder="little")[0])
