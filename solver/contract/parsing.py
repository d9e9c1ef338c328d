"""From bytes to a model, with errors that are short and name their cause."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from solver.contract.errors import MAX_ERRORS, FieldError, InvalidRequestError, printable

M = TypeVar("M", bound=BaseModel)

#: Each unknown key would become an error of its own, so huge objects are refused whole.
MAX_KEYS = 2_000

_PLAINER = {
    "missing": "Is required",
    "extra_forbidden": "Unknown field",
    "model_type": "Must be a JSON object",
    "string_unicode": "Is not valid Unicode",
}
_SIMPLE_KEY = re.compile(r"[\w-]+")


class _RefusedObject:
    """Stands in for a JSON object that cannot be read, until its place is known."""

    def __init__(self, message: str, *at: str) -> None:
        self.message = message
        self.at = at


def parse_json(body: bytes | str, model: type[M]) -> M:
    """Return `body` as a `model`, or raise `InvalidRequestError`."""
    return parse_data(load_json(body), model)


def parse_data(data: object, model: type[M]) -> M:
    """Return dicts and lists as a `model`, or raise `InvalidRequestError`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = error.errors(include_url=False, include_input=False)[:MAX_ERRORS]
    raise InvalidRequestError(
        [
            _describe(
                data,
                (*each["loc"], *each.get("ctx", {}).get("at", ())),
                _PLAINER.get(each["type"], each["msg"].replace("Input should", "Must", 1)),
            )
            for each in faults
        ]
    )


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
        data = json.loads(text.removeprefix("\ufeff"), object_pairs_hook=build_object)
        if not refused:
            return data
        place = _find(refused[0], data) or ()
        raise InvalidRequestError([_describe(data, (*place, *refused[0].at), refused[0].message)])
    except UnicodeDecodeError as error:
        message = f"Is not valid {error.encoding.upper()}: see byte {error.start}"
    except json.JSONDecodeError as error:
        message = f"Is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}"
        if not error.doc.strip():
            message = "Is empty, but must be a JSON object"
    except RecursionError:
        message = "Is nested too deeply"
    except ValueError:
        message = "Holds a number with too many digits"
    raise InvalidRequestError([FieldError("", f"The document {message[0].lower()}{message[1:]}.")])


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


def _describe(data: Any, place: Sequence[str | int], message: str) -> FieldError:
    """Return the error at `place`, naming the order or machine that it lies in."""
    path = owner = ""
    parent: str | int = ""
    for step in place:
        if isinstance(step, int):
            path += f"[{step}]"
            data = data[step] if isinstance(data, list) and step < len(data) else None
        elif step != "[key]":
            key = printable(step)
            path += f".{key}" if _SIMPLE_KEY.fullmatch(key) else f"[{key!r}]"
            data = data.get(step) if isinstance(data, dict) else None
        name = data.get("id") if isinstance(data, dict) else None
        if not owner and type(name) in (str, int):
            kind = "machine" if parent == "machines" else "order"
            owner = f" ({kind} '{printable(str(name))}')"
        parent = step
    message = printable(message, 300).rstrip(".")
    return FieldError(printable(path.removeprefix("."), 300), f"{message}{owner}.")
