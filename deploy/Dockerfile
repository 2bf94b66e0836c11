# From the top of a checkout: docker build -f deploy/Dockerfile -t holter .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/holter \
    && /opt/holter/bin/pip install --no-cache-dir -c /source/constraints.txt "/source[dask]"

FROM python:3.11-slim
COPY --from=build /opt/holter /opt/holter
RUN useradd --create-home --uid 1000 holter \
    && install -d -o holter /data/results /var/cache/holter
ENV PATH=/opt/holter/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/holter \
    DO_NOT_TRACK=1 \
    PYTHONUNBUFFERED=1
USER holter
WORKDIR /home/holter
# Fails the build if the installation does not work, and compiles the kernels for this kind of CPU.
RUN holter demo && rm -r holter-demo
HEALTHCHECK --interval=10m --timeout=2m --start-period=5m \
    CMD ["holter", "status", "/data/results", "--check"]
ENTRYPOINT ["holter"]
CMD ["schedule", "/data/holter", "--out", "/data/results"]
