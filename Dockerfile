# cardioflow with all its tools, for macOS and Windows: see docs/install.md. The placer and GHDL need x86-64.
FROM --platform=linux/amd64 debian:13-slim

ENV CARDIOFLOW_CACHE=/var/cache/cardioflow PATH=/opt/cardioflow/.venv/bin:$PATH LANG=C.UTF-8 PIP_NO_CACHE_DIR=1
COPY . /opt/cardioflow
RUN apt-get update \
    && apt-get install -y --no-install-recommends make ca-certificates \
    && make -C /opt/cardioflow install \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /project
ENTRYPOINT ["cardioflow"]
CMD ["--help"]
