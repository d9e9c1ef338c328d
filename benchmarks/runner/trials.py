"""What is run: a method with its settings, on an instance."""

import gzip
import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from app.formats.cesaret import read_cesaret
from solver.contract import PlanRequest, parse_json
from solver.instances.draws import Document

MethodName = Literal["auto", "sparrow", "cpp", "cpsat", "pyvrp", "ruin_recreate", "edd"]


@dataclass(frozen=True)
class Instance:
    """A request under a name. Its source is a JSON or Cesaret file, or a function that makes it."""

    name: str
    source: Path | Callable[[], Document]

    def request(self) -> PlanRequest:
        """Read it from text, as a worker would."""
        text = self._text()
        return parse_json(text, PlanRequest) if text.startswith("{") else read_cesaret(text)

    @cached_property
    def digest(self) -> str:
        """A hash of the content, so that a changed generator cannot inherit old rows."""
        return hashlib.sha256(self._text().encode()).hexdigest()[:16]

    def _text(self) -> str:
        if isinstance(self.source, Path):
            opened = gzip.open if self.source.suffix == ".gz" else open
            with opened(self.source, "rt", encoding="utf-8-sig") as file:
                return file.read().lstrip()
        return json.dumps(self.source())


@dataclass(frozen=True)
class Method:
    """One of our algorithms or a peer, with every setting that bears on its result."""

    name: MethodName
    seconds: float = 10
    threads: int = 1
    seed: int = 0
    #: More of the request's `options`, such as `sparrow` or `max_iterations`. Ours only.
    options: Mapping[str, Any] = field(default_factory=dict)
    #: Whether our solver reports plans on the way, as it does in a worker. Peers always do.
    watched: bool = False

    @property
    def is_ours(self) -> bool:
        """Whether it runs through `solve`."""
        return self.name in ("auto", "sparrow")

    @property
    def settings(self) -> str:
        """Everything but the name, as text that is equal for equal settings."""
        settings = asdict(self) | {"seconds": float(self.seconds)}
        del settings["name"]
        return json.dumps(settings, sort_keys=True)


Trial = tuple[Instance, Method]
