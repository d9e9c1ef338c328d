"""The kinds of value that requests are made of."""

import json
import re
from datetime import datetime
from functools import lru_cache
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from solver.contract.errors import MAX_ERRORS

MAX_DURATION = 10**12
MAX_INSTANT = 10**15
MAX_MONEY = 10**15
MAX_META_BYTES = 4096
MAX_META_DEPTH = 10
#: No list is longer, whatever the limits say. It is refused before its items are looked at.
MAX_ITEMS = 200_000
MAX_ROUTING = 1_000
MAX_CAPACITY = 1_000_000
#: The most attributes that one piece of work may have, and the most resources that it may need.
MAX_ATTRIBUTES = 20
MAX_NEEDS = 50
#: Validating a long list item by item is slow, and all at once may find millions of faults.
_ITEMS_AT_ONCE = 16

_ISO_INSTANT = re.compile(
    r"\d{4}-?\d\d-?\d\d([Tt ]\d\d(:?\d\d(:?\d\d([.,]\d{1,9})?)?)?([Zz]|[+-]\d\d(:?\d\d){0,2})?)?",
    re.ASCII,
)


class StrictModel(BaseModel):
    """A part of a request. Unknown fields are refused, so that a misspelt one is never ignored."""

    model_config = ConfigDict(extra="forbid", serialize_by_alias=True)


def fault(message: str, *at: str | int) -> PydanticCustomError:
    """Return an error for a validator to raise, about the place `at` within its value."""
    return PydanticCustomError("invalid", "{message}", {"at": at, "message": message})


def _integer_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _one_of_each(value: object) -> object:
    if not isinstance(value, list | dict):
        raise fault("Must be a list of resource ids, or an object with an amount for each")
    if len(value) > MAX_NEEDS:
        raise fault(f"Names {len(value)} resources; the most is {MAX_NEEDS}")
    if isinstance(value, dict):
        return value
    amounts: dict[str, int] = {}
    for index, name in enumerate(map(_integer_as_text, value)):
        if not isinstance(name, str):
            raise fault("Must be the id of a resource", index)
        if name in amounts:
            raise fault(f"{name!r} is named twice; to need two, give an amount for each id", index)
        amounts[name] = 1
    return amounts


def _check_instant(value: object) -> float | str:
    if type(value) is int and -MAX_INSTANT <= value <= MAX_INSTANT:
        return value
    if isinstance(value, str):
        return _check_date(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise fault("Must be a number or an ISO 8601 instant")
    if not abs(value) <= MAX_INSTANT:
        raise fault(f"Must be a finite number between -{MAX_INSTANT:.0e} and {MAX_INSTANT:.0e}")
    return value


@lru_cache(maxsize=4_096)  # Orders share their dates.
def _check_date(text: str) -> str:
    try:
        if _ISO_INSTANT.fullmatch(text) and datetime.fromisoformat(text.upper()):
            return text
    except ValueError as error:
        raise fault(f"Is not a valid date and time: {error}") from None
    raise fault("Must be ISO 8601, such as 2027-01-08T14:00, or a number without quotes")


def _is_shallow(value: object, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return True
    inner = value.values() if isinstance(value, dict) else value
    return levels > 0 and all(_is_shallow(each, levels - 1) for each in inner)


def _check_meta(meta: dict[str, Any]) -> dict[str, Any]:
    if not _is_shallow(meta, MAX_META_DEPTH):
        raise fault(f"May be nested {MAX_META_DEPTH} deep at most")
    try:
        text = json.dumps(meta, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
        size = len(text.encode())
    except (TypeError, ValueError):
        raise fault("Must be plain JSON, with finite numbers and valid Unicode") from None
    if size > MAX_META_BYTES:
        raise fault(f"Takes {size} bytes as JSON; the most is {MAX_META_BYTES}")
    return meta


def _validate_items(items: object, validate: ValidatorFunctionWrapHandler) -> object:
    if not isinstance(items, list):
        return validate(items)
    if len(items) > MAX_ITEMS:
        raise fault(f"Has {len(items)} items; no list may have more than {MAX_ITEMS}")
    valid: list[object] = []
    faults: list[InitErrorDetails] = []
    for first in range(0, len(items), _ITEMS_AT_ONCE):
        try:
            valid += validate(items[first : first + _ITEMS_AT_ONCE])
        except ValidationError as error:
            for each in error.errors(include_url=False, include_input=False)[:MAX_ERRORS]:
                context = {"at": each.get("ctx", {}).get("at", ()), "message": each["msg"]}
                kind = PydanticCustomError(each["type"], "{message}", context)
                index, *inside = each["loc"]
                faults.append({"type": kind, "loc": (first + int(index), *inside), "input": None})
            if len(faults) >= MAX_ERRORS:
                break
    if faults:
        raise ValidationError.from_exception_data("list", faults)
    return valid


#: Marks a list whose validation reports several faults, but gives up long before a million.
FewFaults = WrapValidator(_validate_items)
#: Marks a list whose validation ends at the first bad item.
FirstFault = Field(fail_fast=True, max_length=MAX_ITEMS)

_NAME_SCHEMA = {"type": "string", "minLength": 1, "maxLength": 200}

Identifier = Annotated[
    str,
    Field(strict=True, min_length=1, max_length=200),
    BeforeValidator(_integer_as_text),
    WithJsonSchema({"anyOf": [_NAME_SCHEMA, {"type": "integer"}]}),
]
Flag = Annotated[bool, Field(strict=True)]
Money = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-MAX_MONEY, le=MAX_MONEY)]
Cost = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=MAX_MONEY)]
Duration = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=MAX_DURATION)]
PositiveDuration = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=MAX_DURATION)]
#: A number, or ISO 8601 text exactly as it was sent.
Instant = Annotated[
    float | str,
    PlainValidator(_check_instant),
    PlainSerializer(lambda value: value, return_type=Any),
    WithJsonSchema(
        {
            "anyOf": [
                {"type": "number", "minimum": -MAX_INSTANT, "maximum": MAX_INSTANT},
                {"type": "string", "description": "ISO 8601", "examples": ["2027-01-08T14:00"]},
            ]
        }
    ),
]
Meta = Annotated[dict[str, Any], AfterValidator(_check_meta)]
Quantity = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=10**15)]
QuantityDone = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=10**15)]
#: A number of moulds, fixtures or people.
Units = Annotated[int, Field(strict=True, ge=1, le=MAX_CAPACITY)]
#: Units by resource id. A list of ids is read as one of each.
Needs = Annotated[
    dict[Identifier, Units],
    BeforeValidator(
        _one_of_each, json_schema_input_type=dict[Identifier, Units] | list[Identifier]
    ),
]
Attributes = Annotated[dict[Identifier, Identifier], Field(max_length=MAX_ATTRIBUTES)]
MachineTimes = Annotated[dict[Identifier, PositiveDuration], Field(min_length=1)]
