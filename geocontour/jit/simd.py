"""Sixteen numbers at a time in kernels.

Numba does not vectorise maxima or table look-ups, so the passes over a profile are written on
LLVM's own vectors, which compile to the widest instructions that the processor has. Each function
here is defined by its numpy body; in a kernel its twin below takes over. Arithmetic and comparisons
are written as in numpy. Nothing checks an index: arrays need `LANES` elements to spare.

Lanes are in double precision unless `single` made them, which is quicker. A result has the
precision of the lanes that it was made from, and the two kinds do not mix.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model
from numpy.typing import DTypeLike, NDArray

LANES = 16
ROW = 8  # elements that `gather_rows` reads
_LINE_BYTES = 64

Lanes = NDArray[np.float64]
Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]


def counting(first: float) -> Lanes:
    """Return `first` and the whole steps after it."""
    return first + np.arange(LANES, dtype=np.float64)


def all_of(value: Any) -> Lanes:
    """Return one value in every lane, or some lanes in double precision."""
    return np.full(LANES, value, np.float64)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Return zeros that start on a line of the cache, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.zeros(size + _LINE_BYTES, np.uint8)
    return room[-room.ctypes.data % _LINE_BYTES :][:size].view(dtype).reshape(shape)


def single(values: Any) -> Singles:
    """Round lanes, or one value for all of them, to single precision."""
    return np.full(LANES, values, np.float32)


def load(array: NDArray[Any], first: int) -> Lanes:
    """Read consecutive elements."""
    return array[first : first + LANES].astype(np.float64)


def store(array: NDArray[Any], first: int, values: Lanes | Singles) -> None:
    """Write consecutive elements."""
    array[first : first + LANES] = values


def gather(array: NDArray[Any], at: Lanes | Singles) -> Any:
    """Read the elements at some indices, which are under 2³¹."""
    return array[at.astype(np.int32)].astype(at.dtype)


def gather_pairs(array: NDArray[Any], at: Lanes | Singles, offset: int) -> tuple[Any, Any]:
    """Read the elements at some indices plus an offset, and the ones after them."""
    return gather(array, at + offset), gather(array, at + offset + 1)


def gather_rows(array: NDArray[Any], at: Lanes | Singles) -> tuple[Any, ...]:
    """Read `ROW` consecutive elements from some indices on; return the first of each, and so on."""
    return tuple(gather(array, at + column) for column in range(ROW))


def where(flags: Flags, yes: Any, no: Any) -> Any:
    """Choose lane by lane."""
    return np.where(flags, yes, no).astype(np.result_type(yes, no, 0.0))


def greater(a: Any, b: Any) -> Any:
    """Return the greater of two in each lane; `b` if one is NaN."""
    return where(np.greater(a, b), a, b)


def lesser(a: Any, b: Any) -> Any:
    """Return the lesser of two in each lane; `b` if one is NaN."""
    return where(np.less(a, b), a, b)


def floor(values: Any) -> Any:
    """Round down."""
    return np.floor(values)


def sqrt(values: Any) -> Any:
    """Take square roots."""
    return np.sqrt(values)


def split_binary(values: Singles) -> tuple[Singles, Singles]:
    """Write positive numbers as a factor from 0.5 to 1, and a power of two."""
    factor, power = np.frexp(values)
    return factor, power.astype(np.float32)


def highest(values: Lanes | Singles) -> float:
    """Return the greatest lane."""
    return float(values.max())


def lowest(values: Lanes | Singles) -> float:
    """Return the least lane."""
    return float(values.min())


def total(values: Lanes | Singles) -> float:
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
_LANES, _SINGLES, _FLAGS = _Vector("lanes"), _Vector("singles"), _Vector("flags")
_ELEMENTS = {_LANES: ir.DoubleType(), _SINGLES: ir.FloatType(), _FLAGS: ir.IntType(1)}
_ALIKE = _Vector("alike")  # as a result: lanes in the precision of the arguments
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

    def precision(kinds: Any) -> Any:
        return _SINGLES if _SINGLES in kinds else _LANES

    class Typer(AbstractTemplate):
        def generic(self, kinds: Any, _: Any) -> Any:
            fits = all(map(isinstance, kinds, map(classes.__getitem__, takes)))  # type: ignore[arg-type]
            has_vector = any(isinstance(kind, _Vector) for kind in kinds)
            is_ours = function.__module__ == __name__ or has_vector
            if not (fits and is_ours) or {_LANES, _SINGLES} <= set(kinds):
                return None
            alike = types.float64 if scalars and not has_vector else precision(kinds)
            if isinstance(result, types.UniTuple):
                return signature(types.UniTuple(alike, result.count), *kinds)
            return signature(alike if result is _ALIKE else result, *kinds)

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
                if not scalars or isinstance(call.return_type, _Vector):
                    element = _ELEMENTS[precision([*call.args, call.return_type])]
                    value = _spread(builder, _converted(builder, value, element))
            arguments.append(value)
        made = emit(builder, *arguments)
        if isinstance(made, tuple):
            return context.make_tuple(builder, call.return_type, made)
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
        is_vector = isinstance(value.type, ir.VectorType)
        suffix = f"v{LANES}{value.type.element.intrinsic_name}" if is_vector else "f64"
        kind = ir.FunctionType(value.type, [value.type])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}")
        return builder.call(function, [value])

    return call


def _converted(builder: ir.IRBuilder, value: Any, element: ir.Type) -> Any:
    """Change the precision of a number or a vector."""
    convert = builder.fpext if element == ir.DoubleType() else builder.fptrunc
    return convert(value, _vector_of(element) if isinstance(value.type, ir.VectorType) else element)


def _as_lanes(builder: ir.IRBuilder, vector: Any, dtype: Any, element: ir.Type) -> Any:
    if isinstance(dtype, types.Integer):
        convert = builder.sitofp if dtype in types.signed_domain else builder.uitofp
        return convert(vector, _vector_of(element))
    return _converted(builder, vector, element)


def _address(builder: ir.IRBuilder, start: Any, index: Any, kind: ir.Type) -> Any:
    return builder.bitcast(builder.gep(start, [index]), kind.as_pointer())


def _load(builder: ir.IRBuilder, array: Any, first: Any) -> Any:
    vector = builder.load(_address(builder, array[0], first, _vector_of(array[2])), align=1)
    return _as_lanes(builder, vector, array[1], ir.DoubleType())


def _store(builder: ir.IRBuilder, array: Any, first: Any, values: Any) -> None:
    if isinstance(array[1], types.Integer):
        values = builder.trunc(builder.fptosi(values, _vector_of(_I32)), _vector_of(array[2]))
    else:
        values = _converted(builder, values, array[2])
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
    columns = (_shuffled(builder, elements, range(k, LANES * count, count)) for k in range(count))
    return tuple(_as_lanes(builder, column, array[1], at.type.element) for column in columns)


def _gather_rows(builder: ir.IRBuilder, array: Any, at: Any) -> tuple[Any, ...]:
    """Load whole rows, and transpose them by swapping ever larger blocks."""
    indices = builder.fptosi(at, _vector_of(_I32))
    row = ir.VectorType(array[2], ROW)
    rows = []
    for lane in map(_I32, range(LANES)):
        first = builder.zext(builder.extract_element(indices, lane), cgutils.intp_t)
        rows.append(builder.load(_address(builder, array[0], first, row), align=1))
    rows = [_shuffled(builder, rows[i], range(LANES), rows[i + ROW]) for i in range(ROW)]
    for size in (1, 2, 4):
        lower = [k - size + LANES if k & size else k for k in range(LANES)]
        for i in (i for i in range(ROW) if not i & size):
            rows[i], rows[i + size] = (
                _shuffled(builder, rows[i], [k + shift for k in lower], rows[i + size])
                for shift in (0, size)
            )
    return tuple(_converted(builder, column, at.type.element) for column in rows)


def _split_binary(builder: ir.IRBuilder, values: Any) -> tuple[Any, Any]:
    words = _vector_of(_I32)
    bits = builder.bitcast(values, words)
    fraction = builder.and_(bits, words([2**23 - 1] * LANES))
    factor = builder.bitcast(builder.or_(fraction, words([126 << 23] * LANES)), values.type)
    power = builder.sub(builder.lshr(bits, words([23] * LANES)), words([126] * LANES))
    return factor, builder.sitofp(power, values.type)


def _picking(order: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(order, a, b), a, b)


def _folding(combine: Callable[..., Any]) -> Callable[..., Any]:
    def fold(builder: ir.IRBuilder, vector: Any) -> Any:
        while (count := vector.type.count) > 1:
            halves = range(count // 2), range(count // 2, count)
            vector = combine(builder, *(_shuffled(builder, vector, half) for half in halves))
        return builder.fpext(builder.extract_element(vector, _I32(0)), ir.DoubleType())

    return fold


def _first_set(builder: ir.IRBuilder, flags: Any) -> Any:
    bits = builder.bitcast(flags, ir.IntType(LANES))
    return builder.zext(builder.cttz(bits, cgutils.false_bit), cgutils.intp_t)


def _register() -> None:
    steps = _vector_of(ir.DoubleType())([float(lane) for lane in range(LANES)])
    _twin(counting, _LANES, "l", lambda builder, first: builder.fadd(first, steps))
    for function, kind in (all_of, _LANES), (single, _SINGLES):
        _twin(function, kind, "l", functools.partial(_converted, element=_ELEMENTS[kind]))
    _twin(load, _LANES, "ai", _load)
    _twin(store, types.none, "ail", _store)
    _twin(gather, _ALIKE, "al", lambda *arguments: _gather(*arguments)[0])
    _twin(gather_pairs, types.UniTuple(_ALIKE, 2), "ali", functools.partial(_gather, count=2))
    _twin(where, _ALIKE, "fll", ir.IRBuilder.select)
    _twin(greater, _ALIKE, "ll", _picking(">"), scalars=True)
    _twin(lesser, _ALIKE, "ll", _picking("<"), scalars=True)
    _twin(floor, _ALIKE, "l", _intrinsic("floor"), scalars=True)
    _twin(sqrt, _ALIKE, "l", _intrinsic("sqrt"), scalars=True)
    _twin(split_binary, types.UniTuple(_ALIKE, 2), "l", _split_binary)
    _twin(gather_rows, types.UniTuple(_ALIKE, ROW), "al", _gather_rows)
    _twin(highest, types.float64, "l", _folding(_picking(">")))
    _twin(lowest, types.float64, "l", _folding(_picking("<")))
    _twin(total, types.float64, "l", _folding(ir.IRBuilder.fadd))
    _twin(first_set, types.intp, "f", _first_set)
    _twin(operator.and_, _FLAGS, "ff", ir.IRBuilder.and_)
    _twin(operator.or_, _FLAGS, "ff", ir.IRBuilder.or_)
    for name, instruction in _ARITHMETIC.items():
        for function in getattr(operator, name), getattr(operator, f"i{name}"):
            _twin(function, _ALIKE, "ll", getattr(ir.IRBuilder, instruction))
    for name, order in _COMPARISONS.items():
        _twin(
            getattr(operator, name),
            _FLAGS,
            "ll",
            lambda builder, a, b, order=order: builder.fcmp_ordered(order, a, b),
        )


_register()
