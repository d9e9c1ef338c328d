"""Runs the actions of `sparrow-oas plans`, through the client."""

import argparse
import os
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any, cast

import httpx
from pydantic import RootModel

from app.cli import plan_printing as printing
from app.cli.faults import CommandError, blaming
from app.cli.plan_flags import search_options
from app.cli.printing import say
from app.cli.reading import read_json, tell_doubts
from app.formats.exporting import MEDIA_TYPES
from app.formats.flags import import_paths, options_of
from app.instants import instant_in
from app.settings import Settings, load_settings
from sparrow_oas_client import Client, Job, JobFailedError, ProblemError, SparrowError

_Document = RootModel[dict[str, Any]]
#: Long enough for a restart of the service, and short enough for a person with a wrong address.
_RETRY_SECONDS = 15


def run(arguments: argparse.Namespace) -> None:
    key = os.environ.get("SPARROW_KEY")
    try:
        with Client(arguments.url, key, retry_seconds=_RETRY_SECONDS) as client:
            _ACTIONS[arguments.action](client, arguments)
    except ProblemError as error:
        faults = [f"{e['path']}: {e['message']}".removeprefix(": ") for e in error.errors]
        hint = {"unauthorized": " Set SPARROW_KEY.", "confirmation_needed": " Use --confirm."}
        detail = error.problem["detail"] + hint.get(error.code, "")
        raise CommandError("\n".join(faults) or detail) from None
    except JobFailedError as error:
        raise CommandError(printing.failure(error.job)) from None
    except (SparrowError, httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        raise CommandError(f"{arguments.url}: {error}") from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise CommandError(f"{error.filename}: {error.strerror}.") from None


def _list(client: Client, arguments: argparse.Namespace) -> None:
    _answer(arguments, client.plans(), printing.print_plans)


def _create(client: Client, arguments: argparse.Namespace) -> None:
    if bool(arguments.files) == bool(arguments.job):
        raise CommandError("Give either files or --job.")
    settings, job = _settings(arguments), arguments.job
    if arguments.files:
        if any(plan["name"] == arguments.name for plan in client.plans()):
            raise CommandError("There is a plan of this name already.")
        reading = import_paths(arguments.files, arguments, load_settings(Settings).limits)
        tell_doubts(reading)
        if reading.profile is not None:
            settings["profile"] = reading.profile.model_dump(mode="json", exclude_unset=True)
        request = reading.request.model_dump(mode="json", by_alias=True, exclude_unset=True)
        job = _succeeded(client, client.submit(_with_options(request, arguments)))
    elif options := search_options(arguments):
        settings["options"] = options
    plan = client.create_plan(arguments.name, job, **settings)
    _answer(arguments, plan.get(), printing.print_current)


def _set(client: Client, arguments: argparse.Namespace) -> None:
    plan, settings = client.plan(arguments.name), _settings(arguments)
    for name in ("profile", "progress_profile"):
        if path := getattr(arguments, name):
            settings[name] = read_json(path, _Document).root
    if options := search_options(arguments):
        settings["options"] = (plan.get()["options"] or {}) | options
    _answer(arguments, plan.configure(**settings), printing.print_settings)


def _show(client: Client, arguments: argparse.Namespace) -> None:
    _answer(arguments, client.plan(arguments.name).get(arguments.wait), printing.print_current)


def _change(client: Client, arguments: argparse.Namespace) -> None:
    change = _body(arguments.change, arguments)
    _see_through(client, client.plan(arguments.name).change(change, **_how(arguments)), arguments)


def _sync(client: Client, arguments: argparse.Namespace) -> None:
    plan, how = client.plan(arguments.name), _how(arguments)
    flagged: dict[str, Any] = {"confirm": True} if arguments.confirm else {}
    if [path.suffix.lower() for path in arguments.files] == [".json"]:
        body = _body(arguments.files[0], arguments) | flagged | _now(arguments)
        if not isinstance(body.get("orders"), list) or body.keys() & how.keys():
            raise CommandError(f'{arguments.files[0]}: Must be like {{"orders": [...]}}.')
        job = plan.sync(**body, **how)
    else:
        job = plan.sync_files(*_tables(arguments), **_form(arguments), **flagged, **how)
    _see_through(client, job, arguments)


def _report(client: Client, arguments: argparse.Namespace) -> None:
    plan = client.plan(arguments.name)
    job = plan.report_files(*_tables(arguments), **_form(arguments), **_how(arguments))
    _see_through(client, job, arguments)


def _explain(client: Client, arguments: argparse.Namespace) -> None:
    job = client.plan(arguments.name).explain(arguments.order, options=search_options(arguments))
    _answer(arguments, _succeeded(client, job), printing.print_question)


def _quote(client: Client, arguments: argparse.Namespace) -> None:
    fields = read_json(arguments.order, _Document).root
    body = _with_options(fields if "order" in fields else {"order": fields}, arguments)
    if unknown := body.keys() - {"order", "setups", "options"}:
        raise CommandError(f"{arguments.order}: {min(unknown)}: Is not a known field.")
    job = client.plan(arguments.name).quote(**body)
    _answer(arguments, _succeeded(client, job), printing.print_question)


def _compare(client: Client, arguments: argparse.Namespace) -> None:
    current = client.plan(arguments.name).get()["job"]
    _answer(arguments, client.compare(current, arguments.job), printing.print_comparison)


def _adopt(client: Client, arguments: argparse.Namespace) -> None:
    plan = client.plan(arguments.name).adopt(arguments.job, note=arguments.note, **_once(arguments))
    _answer(arguments, plan, lambda current: printing.print_outcome(current["job"]))


def _restore(client: Client, arguments: argparse.Namespace) -> None:
    way_back = client.plan(arguments.name).restore
    plan = way_back(arguments.version, note=arguments.note, **_once(arguments))
    _answer(arguments, plan, lambda current: printing.print_outcome(current["job"]))


def _history(client: Client, arguments: argparse.Namespace) -> None:
    versions = list(islice(client.plan(arguments.name).history(), max(arguments.limit, 0)))
    _answer(arguments, versions[::-1], printing.print_history)


def _follow(client: Client, arguments: argparse.Namespace) -> None:
    for event in client.plan(arguments.name).events():
        _answer(arguments, event.job, printing.print_outcome)


def _export(client: Client, arguments: argparse.Namespace) -> None:
    target: Path = arguments.file
    if (suffix := target.suffix.lower()) not in MEDIA_TYPES:
        raise CommandError(f"{target}: The name must end in one of {', '.join(MEDIA_TYPES)}.")
    content = client.plan(arguments.name).download(
        cast(Any, suffix[1:]), machine=arguments.machine, until=arguments.until
    )
    with blaming(target):
        target.write_bytes(content)


def _delete(client: Client, arguments: argparse.Namespace) -> None:
    client.plan(arguments.name).delete()
    say([f"{arguments.name} is forgotten. Its jobs stay."])


def _see_through(client: Client, job: Job[Any], arguments: argparse.Namespace) -> None:
    if not arguments.no_wait:
        job = _succeeded(client, job)
    _answer(arguments, job, printing.print_outcome)


def _succeeded(client: Client, job: Job[Any]) -> Job[Any]:
    job = client.wait(job)
    if job["status"] != "succeeded":
        raise JobFailedError(job)
    return job


def _answer(arguments: argparse.Namespace, document: Any, show: Callable[[Any], None]) -> None:
    (printing.print_document if arguments.json else show)(document)


def _once(arguments: argparse.Namespace) -> dict[str, Any]:
    return {"if_match": arguments.if_version, "idempotency_key": arguments.idempotency_key}


def _how(arguments: argparse.Namespace) -> dict[str, Any]:
    return _once(arguments) | {"preview": arguments.preview}


def _settings(arguments: argparse.Namespace) -> dict[str, Any]:
    return _flagged(arguments, "unreported", "frozen_may_slip", "move_cost", "webhook_url")


def _flagged(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _now(arguments: argparse.Namespace) -> dict[str, Any]:
    if arguments.now is None:
        return {}
    return {"now": instant_in(arguments.now)}


def _body(path: Path, arguments: argparse.Namespace) -> dict[str, Any]:
    return _with_options(read_json(path, _Document).root, arguments) | _flagged(arguments, "note")


def _with_options(fields: dict[str, Any], arguments: argparse.Namespace) -> dict[str, Any]:
    own, flagged = fields.get("options", {}), search_options(arguments)
    return fields | {"options": own | flagged} if flagged and isinstance(own, dict) else fields


def _tables(arguments: argparse.Namespace) -> list[Path]:
    for flag in ("setups", "shifts", "save_profile"):
        if getattr(arguments, flag):
            raise CommandError(f"--{flag.replace('_', '-')}: Has no use with {arguments.action}.")
    return [*arguments.files, *arguments.details]


def _form(arguments: argparse.Namespace) -> dict[str, Any]:
    reading = options_of(arguments).model_dump(mode="json", exclude_defaults=True)
    return _with_options(reading, arguments) | _flagged(arguments, "note")


_ACTIONS: dict[str, Callable[[Client, argparse.Namespace], None]] = {
    "list": _list,
    "create": _create,
    "set": _set,
    "show": _show,
    "change": _change,
    "sync": _sync,
    "report": _report,
    "explain": _explain,
    "quote": _quote,
    "compare": _compare,
    "adopt": _adopt,
    "restore": _restore,
    "history": _history,
    "follow": _follow,
    "export": _export,
    "delete": _delete,
}
