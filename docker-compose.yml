# docker compose up --detach                    starts everything, and needs no configuration
# docker compose exec api cat /data/api-key     shows the key that was made at the first start
# docker compose up --detach --scale worker=3   adds solving capacity
#
# Settings go in a file named sparrow.env beside this one, as SPARROW_NAME=value.
name: sparrow-oas

x-sparrow: &sparrow
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  env_file:
    - path: sparrow.env
      required: false
  environment:
    SPARROW_REDIS_URL: redis://redis:6379
  depends_on:
    redis:
      condition: service_healthy

x-worker: &worker
  <<: *sparrow
  networks: [backend]
  volumes: ["kernels:/cache"]

x-worker-check: &worker-check
  interval: 30s
  timeout: 20s
  # The first start compiles the solver.
  start_period: 5m

services:
  api:
    <<: *sparrow
    entrypoint: [sh, -c]
    command:
      - |
        echo "To read the API key: docker compose exec api cat $$SPARROW_API_KEY_FILE"
        exec sparrow-oas serve --workers 0
    ports: ["${SPARROW_PUBLISH:-8000}:8000"]
    networks: [default, backend]
    volumes: ["key:/data"]

  worker:
    <<: *worker
    command: [worker, --queue, plans]
    healthcheck:
      <<: *worker-check
      test: [CMD, sparrow-oas, worker, --queue, plans, --check]

  # Quotes and explanations have workers of their own, so that no long solve holds them up.
  questions:
    <<: *worker
    command: [worker, --queue, questions]
    healthcheck:
      <<: *worker-check
      test: [CMD, sparrow-oas, worker, --queue, questions, --check]

  redis:
    image: redis:7.4.7-alpine
    restart: unless-stopped
    # A job is on disk before the API acknowledges it, and is never evicted.
    command:
      [redis-server, --port, "6379", --dir, /data, --appendonly, "yes", --appendfsync, always,
       --save, "", --maxmemory-policy, noeviction]
    networks: [backend]
    volumes: ["jobs:/data"]
    healthcheck:
      # While Redis loads its data, redis-cli succeeds with another answer.
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      start_period: 2m

networks:
  backend:
    internal: true

volumes:
  jobs:
  key:
  kernels:
