# From the root of the repository: docker build -f deploy/Dockerfile -t crowdrank .
FROM python:3.11-slim-trixie

# For `crowdrank backup`. It must be no older than the server in compose.yaml.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends postgresql-client-17 \
    && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml constraints.txt README.md LICENSE /src/
COPY crowdrank /src/crowdrank
COPY simulator /src/simulator
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src
COPY deploy/run.sh /usr/local/bin/run.sh

RUN useradd --system --create-home --home-dir /var/lib/crowdrank crowdrank
USER crowdrank
WORKDIR /var/lib/crowdrank
ENV CROWDRANK_PRODUCTION=true CROWDRANK_HOME=/var/lib/crowdrank CROWDRANK_WEB_HOST=0.0.0.0
EXPOSE 8000
CMD ["run.sh", "web"]
