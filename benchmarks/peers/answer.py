"""What a method hands to the checker."""

from dataclasses import dataclass, field

#: Order ids by machine id.
Sequences = dict[str, list[str]]
#: Seconds since the start, and the profit that the method claimed by then.
Trace = list[tuple[float, float]]


@dataclass(frozen=True)
class Answer:
    """A plan, and what its method says about it."""

    sequences: Sequences
    bound: float | None = None
    proven: bool = False
    iterations: int = 0
    stop_reason: str | None = None
    trace: Trace = field(default_factory=list)
