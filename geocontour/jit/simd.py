"""Sixteen numbers at a time in kernels.

Numba does not vectorise maxima or table look-ups, so the passes over a profile are written on
LLVM's own vectors, which compile to the widest instructions that the processor has. Each function
here is defined by its numpy body; in a kernel its twin below takes over. Arithmetic and comparisons
are written as in numpy. Nothing checks an index: arrays need `LANES` elements to spare.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model
from numpy.typing import NDArray

LANES = 16
ROW = 8  # elements that `gather_rows` reads

Lanes = NDArray[np.float64]
Flags = NDArray[np.bool_]


def counting(first: float) -> Lanes:
    """Return `first` and the whole steps after it."""
    return first + np.arange(LANES, dtype=np.float64)


def all_of(value: float) -> Lanes:
    """Return one value in every lane."""
    return np.full(LANES, value, np.float64)


def load(array: NDArray[Any], first: int) -> Lanes:
    """Read consecutive elements."""
    return array[first : first + LANES].astype(np.float64)


def store(array: NDArray[Any], first: int, values: Lanes) -> None:
    """Write consecutive elements."""
    array[first : first + LANES] = values


def gather(array: NDArray[Any], at: Lanes) -> Lanes:
    """Read the elements at some indices, which are under 2³¹."""
    return array[at.astype(np.int32)].astype(np.float64)


def gather_pairs(array: NDArray[Any], at: Lanes, offset: int) -> tuple[Lanes, Lanes]:
    """Read the elements at some indices plus an offset, and the ones after them."""
    return gather(array, at + offset), gather(array, at + offset + 1)


def gather_rows(array: NDArray[Any], at: Lanes) -> tuple[Lanes, ...]:
    """Read `ROW` consecutive elements from some indices on; return the first of each, and so on."""
    return tuple(gather(array, at + column) for column in range(ROW))


def where(flags: Flags, yes: Lanes | float, no: Lanes | float) -> Lanes:
    """Choose lane by lane."""
    return np.where(flags, yes, no).astype(np.float64)


def greater(a: Lanes | float, b: Lanes | float) -> Any:
    """Return the greater of two in each lane; `b` if one is NaN."""
    return where(np.greater(a, b), a, b)


def lesser(a: Lanes | float, b: Lanes | float) -> Any:
    """Return the lesser of two in each lane; `b` if one is NaN."""
    return where(np.less(a, b), a, b)


def floor(values: Lanes | float) -> Any:
    """Round down."""
    return np.floor(values)


def sqrt(values: Lanes | float) -> Any:
    """Take square roots."""
    return np.sqrt(values)


def split_binary(values: Lanes) -> tuple[Lanes, Lanes]:
    """Write positive numbers as a factor from 0.5 to 1, and a power of two."""
    factor, power = np.frexp(values)
    return factor, power.astype(np.float64)


def highest(values: Lanes) -> float:
    """Return the greatest lane."""
    return float(values.max())


def lowest(values: Lanes) -> float:
    """Return the least lane."""
    return float(values.min())


def total(values: Lanes) -> float:
    """Add the lanes, in the same order on every processor."""
    while len(values) > 1:
        values = values[: len(values) // 2] + values[len(values) // 2 :]
    return float(values[0])


def first_set(flags: Flags) -> int:
    """Return the first lane that is set, or `LANES`."""
    return int(flags.argmax()) if flags.any() else LANES


# The twins.


class _Vector(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(name)


_I32 = ir.IntType(32)
_LANES, _FLAGS = _Vector("lanes"), _Vector("flags")
_ELEMENTS = {_LANES: ir.DoubleType(), _FLAGS: ir.IntType(1)}
_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _vector_of(_ELEMENTS[kind]))


def _vector_of(element: ir.Type) -> ir.VectorType:
    return ir.VectorType(element, LANES)


def _twin(
    function: Any, result: Any, takes: str, emit: Callable[..., Any], *, scalars: bool = False
) -> None:
    """Compile calls of a function with `emit(builder, *arguments)`.

    `takes` has a letter for each argument: array, flags, index, or lanes (also from one number).
    With `scalars`, a call on plain numbers alone returns a plain number.
    """
    classes = {"a": types.Array, "f": _Vector, "i": types.Integer, "l": (_Vector, types.Number)}

    class Typer(AbstractTemplate):
        def generic(self, kinds: Any, _: Any) -> Any:
            fits = all(map(isinstance, kinds, map(classes.__getitem__, takes)))  # type: ignore[arg-type]
            is_ours = function.__module__ == __name__ or _LANES in kinds or _FLAGS in kinds
            plain = scalars and _LANES not in kinds
            return (
                signature(types.float64 if plain else result, *kinds) if fits and is_ours else None
            )

    def lower(context: Any, builder: ir.IRBuilder, call: Any, values: Any) -> Any:
        arguments = []
        for letter, kind, value in zip(takes, call.args, values, strict=True):
            if letter == "a":
                assert kind.layout == "C"
                data = context.make_array(kind)(context, builder, value).data
                value = data, kind.dtype, context.get_data_type(kind.dtype)
            elif letter == "i":
                value = context.cast(builder, value, kind, types.intp)
            elif not isinstance(kind, _Vector):
                value = context.cast(builder, value, kind, types.float64)
                if not scalars or call.return_type is _LANES:
                    value = _spread(builder, value)
            arguments.append(value)
        made = emit(builder, *arguments)
        if isinstance(made, tuple):
            return context.make_tuple(builder, result, made)
        return context.get_dummy_value() if result is types.none else made

    infer_global(function)(Typer)
    if function.__module__ == __name__:
        lower_builtin(function, types.VarArg(types.Any))(lower)
    else:
        for pair in (_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector):
            lower_builtin(function, *pair)(lower)


def _shuffled(builder: ir.IRBuilder, vector: Any, order: Any, second: Any = None) -> Any:
    picks = ir.Constant(ir.VectorType(_I32, len(order)), list(order))
    return builder.shuffle_vector(vector, second or vector, picks)


def _spread(builder: ir.IRBuilder, value: Any) -> Any:
    vector = builder.insert_element(_vector_of(value.type)(ir.Undefined), value, _I32(0))
    return _shuffled(builder, vector, [0] * LANES)


def _intrinsic(name: str) -> Callable[..., Any]:
    def call(builder: ir.IRBuilder, value: Any) -> Any:
        suffix = f"v{LANES}f64" if isinstance(value.type, ir.VectorType) else "f64"
        kind = ir.FunctionType(value.type, [value.type])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}")
        return builder.call(function, [value])

    return call


def _widened(builder: ir.IRBuilder, vector: Any, dtype: Any) -> Any:
    if isinstance(dtype, types.Integer):
        convert = builder.sitofp if dtype in types.signed_domain else builder.uitofp
        return convert(vector, _vector_of(ir.DoubleType()))
    return builder.fpext(vector, _vector_of(ir.DoubleType()))


def _address(builder: ir.IRBuilder, start: Any, index: Any, kind: ir.Type) -> Any:
    return builder.bitcast(builder.gep(start, [index]), kind.as_pointer())


def _load(builder: ir.IRBuilder, array: Any, first: Any) -> Any:
    vector = builder.load(_address(builder, array[0], first, _vector_of(array[2])), align=1)
    return _widened(builder, vector, array[1])


def _store(builder: ir.IRBuilder, array: Any, first: Any, values: Any) -> None:
    if isinstance(array[1], types.Integer):
        values = builder.trunc(builder.fptosi(values, _vector_of(_I32)), _vector_of(array[2]))
    builder.store(values, _address(builder, array[0], first, _vector_of(array[2])), align=1)


def _gather(
    builder: ir.IRBuilder, array: Any, at: Any, offset: Any = None, count: int = 1
) -> tuple[Any, ...]:
    """Read `count` elements at each index. Plain loads beat the processor's own gather."""
    indices = builder.fptosi(at, _vector_of(_I32))
    start = builder.gep(array[0], [offset]) if offset else array[0]
    run = ir.IntType(array[1].bitwidth * count)
    runs = _vector_of(run)(ir.Undefined)
    for lane in map(_I32, range(LANES)):
        index = builder.zext(builder.extract_element(indices, lane), cgutils.intp_t)
        read = builder.load(_address(builder, start, index, run), align=1)
        runs = builder.insert_element(runs, read, lane)
    elements = builder.bitcast(runs, ir.VectorType(array[2], LANES * count))
    return tuple(
        _widened(builder, _shuffled(builder, elements, range(k, LANES * count, count)), array[1])
        for k in range(count)
    )


def _gather_rows(builder: ir.IRBuilder, array: Any, at: Any) -> tuple[Any, ...]:
    """Load whole rows, and transpose them by swapping ever larger blocks."""
    indices = builder.fptosi(at, _vector_of(_I32))
    row = ir.VectorType(array[2], ROW)
    rows = []
    for lane in map(_I32, range(LANES)):
        first = builder.zext(builder.extract_element(indices, lane), cgutils.intp_t)
        rows.append(builder.load(_address(builder, array[0], first, row), align=1))
    for size in (1, 2, 4):
        lower = [k - size + ROW if k & size else k for k in range(ROW)]
        for i in (i for i in range(LANES) if not i & size):
            rows[i], rows[i + size] = (
                _shuffled(builder, rows[i], [k + shift for k in lower], rows[i + size])
                for shift in (0, size)
            )
    return tuple(_shuffled(builder, rows[k], range(LANES), rows[k + ROW]) for k in range(ROW))


def _split_binary(builder: ir.IRBuilder, values: Any) -> tuple[Any, Any]:
    words = _vector_of(ir.IntType(64))
    bits = builder.bitcast(values, words)
    fraction = builder.and_(bits, words([2**52 - 1] * LANES))
    factor = builder.bitcast(builder.or_(fraction, words([1022 << 52] * LANES)), values.type)
    power = builder.sub(builder.lshr(bits, words([52] * LANES)), words([1022] * LANES))
    return factor, builder.sitofp(builder.trunc(power, _vector_of(_I32)), values.type)


def _picking(order: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(order, a, b), a, b)


def _folding(combine: Callable[..., Any]) -> Callable[..., Any]:
    def fold(builder: ir.IRBuilder, vector: Any) -> Any:
        while (count := vector.type.count) > 1:
            halves = range(count // 2), range(count // 2, count)
            vector = combine(builder, *(_shuffled(builder, vector, half) for half in halves))
        return builder.extract_element(vector, _I32(0))

    return fold


def _first_set(builder: ir.IRBuilder, flags: Any) -> Any:
    bits = builder.bitcast(flags, ir.IntType(LANES))
    return builder.zext(builder.cttz(bits, cgutils.false_bit), cgutils.intp_t)


def _register() -> None:
    steps = _vector_of(ir.DoubleType())([float(lane) for lane in range(LANES)])
    _twin(counting, _LANES, "l", lambda builder, first: builder.fadd(first, steps))
    _twin(all_of, _LANES, "l", lambda builder, value: value)
    _twin(load, _LANES, "ai", _load)
    _twin(store, types.none, "ail", _store)
    _twin(gather, _LANES, "al", lambda *arguments: _gather(*arguments)[0])
    _twin(gather_pairs, types.UniTuple(_LANES, 2), "ali", functools.partial(_gather, count=2))
    _twin(where, _LANES, "fll", ir.IRBuilder.select)
    _twin(greater, _LANES, "ll", _picking(">"), scalars=True)
    _twin(lesser, _LANES, "ll", _picking("<"), scalars=True)
    _twin(floor, _LANES, "l", _intrinsic("floor"), scalars=True)
    _twin(sqrt, _LANES, "l", _intrinsic("sqrt"), scalars=True)
    _twin(split_binary, types.UniTuple(_LANES, 2), "l", _split_binary)
    _twin(gather_rows, types.UniTuple(_LANES, ROW), "al", _gather_rows)
    _twin(highest, types.float64, "l", _folding(_picking(">")))
    _twin(lowest, types.float64, "l", _folding(_picking("<")))
    _twin(total, types.float64, "l", _folding(ir.IRBuilder.fadd))
    _twin(first_set, types.intp, "f", _first_set)
    _twin(operator.and_, _FLAGS, "ff", ir.IRBuilder.and_)
    _twin(operator.or_, _FLAGS, "ff", ir.IRBuilder.or_)
    for name, instruction in _ARITHMETIC.items():
        for function in getattr(operator, name), getattr(operator, f"i{name}"):
            _twin(function, _LANES, "ll", getattr(ir.IRBuilder, instruction))
    for name, order in _COMPARISONS.items():
        _twin(
            getattr(operator, name),
            _FLAGS,
            "ll",
            lambda builder, a, b, order=order: builder.fcmp_ordered(order, a, b),
        )


_register()
