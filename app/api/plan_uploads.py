"""A change or a sync that comes as files."""

import hashlib
from typing import Any

from fastapi import Request, Response
from starlette.datastructures import UploadFile

from app.api.dependencies import input_of
from app.api.openapi import json_body
from app.api.plan_changes import Changer
from app.api.routes.imports import (
    Parts,
    files_and_options,
    form_body,
    json_field,
    refusing_unreadable,
    with_form,
)
from app.formats.importing import import_update
from app.formats.options import ImportOptions, Profile
from app.formats.report import Upload
from app.instants import instant_in
from solver.contract import parse_data
from solver.contract.errors import refuse
from solver.contract.questions import Change, OrderList
from worker.inputs import dump_input, request_of
from worker.job import StoredJob
from worker.store import Submission

Model = type[Change] | type[OrderList]

#: The fields of a form that are the change's, and no options of the import.
_OWN_FIELDS: dict[str, dict[str, Any]] = {
    "now": {"type": "string", "description": "as in a change"},
    "note": {"type": "string", "description": "text for the history"},
    "unreported": {"enum": ["as_planned", "unchanged"], "description": "as in a change"},
    "frozen_may_slip": {"type": "boolean", "description": "as in a change"},
    "options": {"type": "string", "description": "as JSON: how to search"},
    "confirm": {"type": "boolean", "description": "needed to remove over half of the orders"},
}
_OF_THE_ROUTE = ("wait", "preview")


def json_or_form(model: Model) -> dict[str, Any]:
    """Return the `openapi_extra` of a route that answers with `change_by`."""
    extra, form = json_body(model), form_body()["requestBody"]["content"]
    own = {name: schema for name, schema in _OWN_FIELDS.items() if name in model.model_fields}
    form["multipart/form-data"]["schema"]["properties"] |= own
    extra["requestBody"]["content"] |= form
    return extra


async def change_by(changer: Changer, model: Model) -> Response:
    """Queue the `model` that the body is, or that its files mean, and answer 202."""
    submitter = changer.submitter
    if not _is_form(submitter.request):
        return await submitter.submit(model, changer.submission, changer.scope)

    def queue(parts: Parts) -> StoredJob:
        own = {name: part for name, part in parts if name in _OWN_FIELDS}
        fields = {name: _read(name, own[name]) for name in sorted(own) if own[name]}
        others = [part for part in parts if part[0] not in (*own, *_OF_THE_ROUTE)]
        uploads, options = files_and_options(others)

        def content() -> bytes:
            """The files count, since their meaning may have changed with the plan by a retry."""
            files = [(each.name, hashlib.sha256(each.data).hexdigest()) for each in uploads]
            return ascii((files, fields)).encode() + dump_input(options)

        return submitter.queue(
            content, lambda: _submission(changer, model, uploads, options, fields), changer.scope
        )

    return await submitter.answer(await with_form(submitter.request, queue))


def _is_form(request: Request) -> bool:
    return request.headers.get("content-type", "").lower().startswith("multipart/form-data")


def _read(name: str, text: UploadFile | str) -> object:
    if not isinstance(text, str):
        refuse(name, "Must be a field of the form, and no file.")
    if _OWN_FIELDS[name].get("type") == "boolean":
        return {"true": True, "false": False}.get(text.lower(), text)
    if name == "options":
        return json_field(name, text)
    return instant_in(text) if name == "now" else text


def _submission(
    changer: Changer,
    model: Model,
    uploads: list[Upload],
    options: ImportOptions,
    fields: dict[str, object],
) -> Submission:
    plan, current = changer.plans.current(changer.plan.name)
    saved = plan.settings.get("profile" if model is OrderList else "progress_profile")
    if options.profile is None and saved is not None:
        options.profile = Profile.model_validate(saved)
    standing = request_of(input_of(changer.plans.jobs, current))
    with refusing_unreadable():
        update = import_update(uploads, options, standing, changer.submitter.settings.limits)
    if model is OrderList and update.orders is None:
        refuse("files", "They hold progress, but no orders. Report that as a change.")
    if model is Change and update.orders is not None:
        refuse("files", "They hold orders. Send those as a sync, which takes progress too.")
    read = {"orders": update.orders, "progress": update.progress or None}
    body = parse_data(
        fields | {name: rows for name, rows in read.items() if rows is not None}, model
    )
    return changer.submission(body, update.warnings)
