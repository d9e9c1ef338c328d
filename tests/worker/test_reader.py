import asyncio

from redis.asyncio import Redis

from tests.worker.jobs import running
from worker.lifecycle import checkpoint
from worker.reader import JobReader


def test_every_read_sees_the_last_write_however_often_it_is_repeated(store, redis_server):
    changing, still = running(store), running(store)

    async def read_along():
        async with Redis.from_url(redis_server.url) as redis:
            reader = JobReader(redis)

            async def agrees_with_the_store():
                job_ids = [changing.id, "unknown", still.id, changing.id]
                for _ in range(3):
                    jobs = await asyncio.gather(*map(reader.get, job_ids))
                    assert jobs == [store.get(job_id) for job_id in job_ids]

            for result in (None, b"1", b"2", b"3" * 17 * 2**20, b"4"):
                checkpoint(store, changing.id, changing.ticket, 1.0, result)
                await agrees_with_the_store()
            store.erase(changing)
            await agrees_with_the_store()

    asyncio.run(read_along())
