name: highwatch

x-highwatch: &highwatch
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 20s
  env_file:
    - path: highwatch.env
      required: false
  environment:
    HIGHWATCH_DATABASE_URL: postgresql://highwatch@database/highwatch
    # Apart from the address, where its special characters would need escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in docker/.env}
  depends_on:
    database:
      condition: service_healthy

services:
  database:
    image: postgres:17
    restart: unless-stopped
    command: [postgres, -c, shared_buffers=1GB, -c, work_mem=32MB, -c, max_wal_size=4GB, -c, random_page_cost=1.1]
    shm_size: 1gb
    environment:
      POSTGRES_USER: highwatch
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in docker/.env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, which the temporary server of the first start does not listen on.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, highwatch]
      interval: 5s
      retries: 30

  server:
    <<: *highwatch
    command: [serve, --host, 0.0.0.0, --no-worker]
    ports: ["${HIGHWATCH_PUBLISH:-127.0.0.1:8000}:8000"]
    volumes: ["server:/var/lib/highwatch"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/ready', timeout=5)"]
      interval: 15s
      start_period: 60s

  worker:
    <<: *highwatch
    command: [worker]
    volumes: ["worker:/var/lib/highwatch"]

volumes:
  database:
  server:
  worker:
