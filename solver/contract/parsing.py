"""From bytes to a model, with errors that are short and name their cause."""

import json
from collections import Counter
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from solver.contract.bulk import collector_paused
from solver.contract.errors import MAX_ERRORS, FieldError, InvalidRequestError
from solver.contract.messages import describe, reword

M = TypeVar("M", bound=BaseModel)

#: Each unknown key would become an error of its own, so huge objects are refused whole.
MAX_KEYS = 2_000
#: A few bytes make a list, so a small body could fill the memory. Real requests need far more bytes
#: for each list or object, and so never exceed both of these.
_MANY_CONTAINERS = 1_500_000
_BYTES_PER_CONTAINER = 16


class _RefusedObject:
    """Stands in for a JSON object that cannot be read, until its place is known."""

    def __init__(self, message: str, *at: str) -> None:
        self.message = message
        self.at = at


@collector_paused()
def parse_json(body: bytes | str, model: type[M]) -> M:
    """Return `body` as a `model`, or raise `InvalidRequestError`."""
    return parse_data(load_json(body), model)


@collector_paused()
def parse_data(data: object, model: type[M]) -> M:
    """Return dicts and lists as a `model`, or raise `InvalidRequestError`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = error.errors(include_url=False, include_input=False)[:MAX_ERRORS]
    raise InvalidRequestError([reword(data, model, each) for each in faults])


@collector_paused()
def load_json(body: bytes | str) -> Any:
    """Return the JSON value in `body`, which may start with a byte-order mark."""
    refused: list[_RefusedObject] = []

    def build_object(pairs: list[tuple[str, Any]]) -> object:
        built = dict(pairs)
        if len(built) == len(pairs) <= MAX_KEYS or refused:
            return built
        if len(pairs) > MAX_KEYS:
            refused.append(_RefusedObject(f"Has {len(pairs)} keys; the most is {MAX_KEYS}"))
        else:
            repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
            refused.append(_RefusedObject("Duplicate key: it appears twice", repeated))
        return refused[0]

    try:
        text = body if isinstance(body, str) else body.decode(json.detect_encoding(body))
        if text.count("[") + text.count("{") > max(
            _MANY_CONTAINERS, len(text) // _BYTES_PER_CONTAINER
        ):
            raise _unreadable("holds millions of tiny lists or objects")
        data = json.loads(text.removeprefix("\ufeff"), object_pairs_hook=build_object)
        if not refused:
            return data
        place = _find(refused[0], data) or ()
        raise InvalidRequestError([describe(data, (*place, *refused[0].at), refused[0].message)])
    except UnicodeDecodeError as error:
        message = f"is not valid {error.encoding.upper()}: see byte {error.start}"
    except json.JSONDecodeError as error:
        message = f"is not valid JSON: {_slip(error)} at line {error.lineno}, column {error.colno}"
        if not error.doc.strip():
            message = "is empty, but must be a JSON object"
    except RecursionError:
        message = "is nested too deeply"
    except ValueError:
        message = "holds a number with too many digits"
    raise _unreadable(message)


def _slip(error: json.JSONDecodeError) -> str:
    """Return the cause, by name if it is one of those that come of writing JSON by hand."""
    rest = error.doc[error.pos : error.pos + 2]
    if rest.startswith(("]", "}")) and error.doc[: error.pos].rstrip().endswith(","):
        return "A comma before the closing bracket"
    if rest.startswith(("//", "/*", "#")):
        return "A comment"
    if rest.startswith(("'", "`", "\u201c", "\u201e")):
        return f"{rest[0]} where only a plain double quote can begin text"
    return error.msg.removesuffix(" at")


def _unreadable(why: str) -> InvalidRequestError:
    return InvalidRequestError([FieldError("", f"The document {why}.")])


def _find(wanted: object, value: object) -> tuple[str | int, ...] | None:
    if value is wanted:
        return ()
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(inner, int | float | str):
                continue
            if (place := _find(wanted, inner)) is not None:
                return (key, *place)
    return None
