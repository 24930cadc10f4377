# From the top of the repository: docker build -f deploy/Dockerfile -t rigctl .

FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY rigctl rigctl
COPY drivers drivers
COPY simulator simulator
COPY migrations migrations
RUN python -m venv /opt/rigctl \
    && /opt/rigctl/bin/pip install --no-cache-dir ".[postgres,parquet,tdms]"

FROM python:3.11-slim
COPY --from=build /opt/rigctl /opt/rigctl
COPY deploy/entrypoint.py /opt/entrypoint.py
RUN useradd --system --create-home --home-dir /var/lib/rigctl --groups dialout rigctl
USER rigctl
WORKDIR /var/lib/rigctl
ENV PATH=/opt/rigctl/bin:$PATH RIGCTL_STATE_DIR=/var/lib/rigctl/state
VOLUME /var/lib/rigctl
EXPOSE 8750
HEALTHCHECK --start-period=60s \
    CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:8750/health')"]
ENTRYPOINT ["python", "/opt/entrypoint.py", "rigctl"]
CMD ["serve", "boiling", "--sim", "--host", "0.0.0.0"]
