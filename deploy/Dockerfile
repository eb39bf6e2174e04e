FROM python:3.11-slim
COPY pyproject.toml constraints.txt README.md /source/
COPY shared /source/shared
COPY services /source/services
RUN pip install --no-cache-dir -c /source/constraints.txt /source \
    && rm -r /source \
    && useradd --uid 10001 novare
USER 10001
ENTRYPOINT ["novare"]
