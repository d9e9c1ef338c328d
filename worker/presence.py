"""Signs of life: which workers there are, and which tickets they hold.

Both run on Redis's clock, so the hosts' clocks need not agree.
"""

from typing import cast

from redis import Redis

from worker import keys
from worker.connection import reporting_outages
from worker.job import QUEUE_NAMES, QueueName


def _clock(redis: Redis) -> float:
    seconds, microseconds = redis.time()
    return seconds + microseconds / 1e6


@reporting_outages()
def renew(redis: Redis, queue: QueueName, name: str, ticket: str | None, seconds: float) -> None:
    """Vouch for a worker, and for the ticket that it holds, for so many seconds more."""
    moment = _clock(redis)
    with redis.pipeline(transaction=False) as pipe:
        if ticket is not None:
            pipe.set(keys.lease(ticket), name, px=round(seconds * 1000))
        pipe.zadd(keys.workers(queue), {name: moment + seconds})
        pipe.zremrangebyscore(keys.workers(queue), "-inf", moment)
        pipe.execute()


@reporting_outages()
def leave(redis: Redis, queue: QueueName, name: str) -> None:
    redis.zrem(keys.workers(queue), name)


@reporting_outages()
def live_workers(redis: Redis) -> dict[QueueName, list[str]]:
    """Return the names of each queue's workers. A name is `host.pid.random`."""
    moment = _clock(redis)
    return {
        queue: [
            name.decode()
            for name in cast(list[bytes], redis.zrangebyscore(keys.workers(queue), moment, "+inf"))
        ]
        for queue in QUEUE_NAMES
    }
