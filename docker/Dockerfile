# Build from the repository's root:  docker build -f docker/Dockerfile -t highwatch .
# With --build-arg EXTRAS=[gpu] the CUDA libraries come as wheels, and the NVIDIA Container Toolkit supplies the driver.
FROM python:3.11-slim-bookworm AS build
ARG EXTRAS=""
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE __init__.py __main__.py py.typed ./
COPY client client
COPY compute compute
COPY migrations migrations
COPY schemas schemas
COPY server server
RUN python -m venv /opt/highwatch \
    && /opt/highwatch/bin/pip install --no-cache-dir --constraint constraints.txt ".${EXTRAS}"

FROM python:3.11-slim-bookworm
# numba's threads come from OpenMP.
RUN apt-get update && apt-get install --yes --no-install-recommends libgomp1 && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home --home-dir /var/lib/highwatch highwatch
COPY --from=build /opt/highwatch /opt/highwatch
ENV PATH=/opt/highwatch/bin:$PATH HIGHWATCH_HOME=/var/lib/highwatch HIGHWATCH_CACHE=/var/lib/highwatch/cache
USER 10001
WORKDIR /var/lib/highwatch
VOLUME /var/lib/highwatch
EXPOSE 8000
ENTRYPOINT ["highwatch"]
CMD ["serve", "--host", "0.0.0.0"]
