"""Jobs: their record in Redis, the queues, and running them."""
