FROM python:3.11-slim-bookworm AS base
RUN useradd --uid 10001 --user-group --create-home novare

FROM base AS build
COPY pyproject.toml constraints.txt README.md /source/
COPY shared /source/shared
COPY services /source/services
RUN python -m venv /opt/novare \
    && /opt/novare/bin/pip install --no-cache-dir -c /source/constraints.txt /source

# Only for the compose profile `tests`. Some tests start brokers of their own.
FROM base AS tests
RUN apt-get update \
    && apt-get install -y --no-install-recommends default-jre-headless kcat maven redis-server \
    && rm -r /var/lib/apt/lists \
    && install -d -o novare -g novare /source
WORKDIR /source
COPY --chown=novare:novare . .
USER 10001:10001
ENV PATH=/source/.venv/bin:$PATH CI=true
RUN python -m venv .venv \
    && pip install --no-cache-dir -c constraints.txt -e '.[dev]' \
    && python -c "from novare_cli.servers.broker import java_command; java_command()"
ENTRYPOINT ["pytest"]

FROM base
COPY --from=build /opt/novare /opt/novare
# A new volume for the gateway's views takes its owner from here.
RUN install -d -o novare -g novare -m 700 /var/lib/novare
ENV PATH=/opt/novare/bin:$PATH
USER 10001:10001
ENTRYPOINT ["novare"]
