"""What is stored for a named plan."""

import hashlib
import secrets
from datetime import datetime
from typing import Any, Literal, cast

from pydantic import BaseModel, ConfigDict, Field
from redis import Redis
from redis.client import Pipeline

from worker import keys
from worker.connection import watch

#: Over a month, at one version every ten minutes.
HISTORY_LENGTH = 5000

Cause = Literal["created", "change", "sync", "adopted", "restored"]


class PlanRecord(BaseModel):
    """The truth about a named plan. Whatever moves its line of versions rewrites this."""

    model_config = ConfigDict(extra="allow")

    #: Tells it from an earlier plan of the same name.
    id: str = Field(default_factory=lambda: secrets.token_hex(8))
    owner: str
    name: str
    #: The token of the request that made it.
    created_by: str
    version: int = 0
    #: The job that is the current version.
    job: str
    #: The jobs of changes, in the order of arrival. Only the first has a ticket.
    pending: list[str] = []
    #: The job of the last change that failed.
    last_failed: str | None = None
    #: As the API takes and shows them.
    settings: dict[str, Any] = {}

    @property
    def key(self) -> str:
        return keys.plan(self.owner, self.name)

    @property
    def etag(self) -> str:
        """A change that has failed leaves it as it was before."""
        state = self.model_dump_json(include={"id", "pending", "settings"})
        return f'"{self.version}-{hashlib.sha256(state.encode()).hexdigest()[:16]}"'

    def write(self, pipe: Pipeline) -> None:
        pipe.set(self.key, self.model_dump_json())
        pipe.publish(keys.CHANGES, self.key)


class Version(BaseModel):
    """An entry of a plan's history. It outlasts its job."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    version: int
    job: str = Field(description="The id of its job.")
    created_at: datetime = Field(description="When it became the current version.")
    cause: Cause
    restored_version: int | None = Field(default=None, description="The one that it brought back.")
    note: str | None
    profit: float
    revenue: float
    late: int = Field(description="How many orders end after their `due`.")
    feasible: bool
    violations: int | None = Field(default=None, description="As in its job.")
    changes: dict[str, Any] | None = Field(
        description="As in a result, against the version before. Null for the first."
    )


def read_plan(redis: Redis, key: str, pipe: Pipeline | None = None) -> PlanRecord | None:
    """Return a plan. If it changes from now on, the transaction of `pipe` is built anew."""
    if pipe is not None:
        watch(pipe, key)
    stored = cast(bytes | None, redis.get(key))
    return PlanRecord.model_validate_json(stored) if stored else None
