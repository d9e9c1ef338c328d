"""Makes a result's many rows without validating what the solver itself has written."""

from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import BaseModel

Row = TypeVar("Row", bound=BaseModel)


def row_maker(model: type[Row]) -> Callable[[dict[str, Any]], Row]:
    """Return what makes a row of all the model's fields, in their order and of their exact types.

    It does as `model_construct` does, which is slower than validation.
    """
    given, new = set(model.model_fields), object.__new__
    set_values, set_given, set_extra, set_private = (
        vars(BaseModel)[slot].__set__
        for slot in (
            "__dict__",
            "__pydantic_fields_set__",
            "__pydantic_extra__",
            "__pydantic_private__",
        )
    )

    def make(values: dict[str, Any]) -> Row:
        row = new(model)
        set_values(row, values)
        set_given(row, given)
        set_extra(row, None)
        set_private(row, None)
        return row

    return make
