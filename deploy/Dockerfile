# From the top of the checkout: docker build -f deploy/Dockerfile -t fcrepo-lint:0.1.0 .
FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/fcrepo-lint \
    && /opt/fcrepo-lint/bin/pip install --no-cache-dir -c constraints.txt ".[postgres]"

FROM python:3.11-slim
COPY --from=build /opt/fcrepo-lint /opt/fcrepo-lint
RUN install -d -o 10001 -g 10001 /data
ENV PATH=/opt/fcrepo-lint/bin:$PATH
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 9464
HEALTHCHECK --interval=15s --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:9464/healthz', timeout=10)"]
ENTRYPOINT ["fcrepo-lint"]
CMD ["run"]
