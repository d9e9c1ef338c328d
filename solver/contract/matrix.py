"""The order-by-order setup matrix, kept as an array because it may have millions of cells."""

import struct
from collections.abc import Iterator
from operator import countOf
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import GetCoreSchemaHandler, TypeAdapter, ValidationError
from pydantic_core import CoreSchema, core_schema

from solver.contract.fields import MAX_DURATION, Duration, FirstFault, fault

_ROW: TypeAdapter[list[float]] = TypeAdapter(Annotated[list[Duration], FirstFault])


class Matrix:
    """A square table of durations. In JSON it is a list of rows; `numpy.asarray` gives its cells.

    A model's field takes a list of rows, an array or another `Matrix`.
    """

    def __init__(self, cells: ArrayLike) -> None:
        self._cells = np.asarray(cells, dtype=np.float64)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self._cells, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, index: Any) -> Any:
        return self._cells[index]

    def __iter__(self) -> Iterator[list[float]]:
        return _rows(self._cells)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, list):
            return list(self) == other
        return isinstance(other, Matrix) and np.array_equal(self._cells, other._cells)

    def __repr__(self) -> str:
        return f"Matrix({len(self)} by {len(self)})"

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(
            _validate,
            json_schema_input_schema=handler.generate_schema(list[list[Duration]]),
            serialization=core_schema.plain_serializer_function_ser_schema(
                _serialize, info_arg=True
            ),
        )

    @classmethod
    def __get_pydantic_json_schema__(cls, *_: Any) -> dict[str, Any]:
        cell = {"type": "number", "minimum": 0, "maximum": MAX_DURATION}
        return {"type": "array", "items": {"type": "array", "items": cell}}


def _rows(cells: NDArray[np.float64]) -> Iterator[list[float]]:
    for row in cells:
        whole = row.astype(np.int64)
        yield (whole if (whole == row).all() else row).tolist()


def _serialize(matrix: ArrayLike, info: core_schema.SerializationInfo) -> object:
    rows = _rows(np.asarray(matrix, dtype=np.float64))
    # JSON is written row by row, so the cells never all exist as Python objects at once.
    return rows if info.mode_is_json() else list(rows)


def _validate(rows: object) -> Matrix:
    if isinstance(rows, Matrix | np.ndarray):
        rows = np.asarray(rows)
        square = rows.ndim == 2 and len(rows) == rows.shape[1]
        if square and rows.dtype.kind in "iuf" and _are_durations(rows):
            return Matrix(rows)
        rows = rows.tolist()
    if not isinstance(rows, list):
        raise fault("Must be a list of rows")
    for index, row in enumerate(rows):
        if not isinstance(row, list | np.ndarray):
            raise fault("Must be a list of numbers", index)
        if len(row) != len(rows):
            raise fault(f"Has {len(row)} cells, but the matrix has {len(rows)} rows", index)
    cells = np.empty((len(rows), len(rows)))
    for index, row in enumerate(rows):
        if not _copy_plain_row(row, cells[index]):
            cells[index] = _checked_row(row if isinstance(row, list) else row.tolist(), index)
    return Matrix(cells)


def _are_durations(cells: NDArray[Any]) -> bool:
    return bool(cells.min(initial=0) >= 0 and cells.max(initial=0) <= MAX_DURATION)


def _copy_plain_row(row: list[Any], target: NDArray[np.float64]) -> bool:
    """Return whether `row` was plainly valid. This is quicker than pydantic, but gives no cause."""
    # Integers are copied twice as fast if they stay integers on the way.
    is_whole = countOf(map(type, row), int) == len(row)
    if not (is_whole or set(map(type, row)) <= {int, float}):
        return False
    kind = "q" if is_whole else "d"
    try:
        target[:] = np.frombuffer(struct.Struct(f"{len(row)}{kind}").pack(*row), kind)
    except (struct.error, OverflowError):
        return False
    return _are_durations(target)


def _checked_row(row: list[Any], index: int) -> list[float]:
    try:
        return _ROW.validate_python(row)
    except ValidationError as error:
        first = error.errors()[0]
        raise fault(first["msg"], index, *first["loc"]) from None
