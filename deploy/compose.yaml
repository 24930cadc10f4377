# rigctl with PostgreSQL and Mosquitto; see docs/how-to/deploy.md.
# Put DB_PASSWORD and MQTT_PASSWORD, of letters and digits, in a file named .env beside this one.
name: rigctl

services:
  rigctl:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [serve, boiling, --sim, --speed, "20", --host, 0.0.0.0]
    # For a real rig, use these lines in its place, and mount the rig's folder below.
    # command: [serve, /rig/rig.toml, --host, 0.0.0.0]
    # devices: ["/dev/rigctl/flow-meter:/dev/rigctl/flow-meter"]
    environment:
      RIGCTL_DB: postgresql://rigctl:${DB_PASSWORD:?set it in .env}@postgres/rigctl
      RIGCTL_MQTT: mqtt://rigctl@mosquitto
      RIGCTL_MQTT_PASSWORD: ${MQTT_PASSWORD:?set it in .env}
    ports: ["127.0.0.1:8750:8750"]
    volumes:
      - rigctl:/var/lib/rigctl
      # - ./rig:/rig:ro
    depends_on:
      postgres: { condition: service_healthy }
      mosquitto: { condition: service_started }
    # The image's own process 1 waits for the watchdog. Docker's would not.
    init: false
    stop_grace_period: 2m
    restart: unless-stopped

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: rigctl
      POSTGRES_PASSWORD: ${DB_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, rigctl]
      interval: 5s
      retries: 20
    restart: unless-stopped

  mosquitto:
    image: eclipse-mosquitto:2
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:?set it in .env}
    command:
      - sh
      - -ec
      - |
        rm -f /mosquitto/data/passwords
        mosquitto_passwd -c -b /mosquitto/data/passwords rigctl "$$MQTT_PASSWORD"
        chown mosquitto:mosquitto /mosquitto/data/passwords
        exec mosquitto -c /mosquitto/config/mosquitto.conf
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - mosquitto:/mosquitto/data
    restart: unless-stopped

volumes:
  rigctl:
  postgres:
  mosquitto:
