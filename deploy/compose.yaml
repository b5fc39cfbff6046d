# The nodes on the demo's network; see docs/reference/install.md.
# The profile single, which .env makes the default, has one CBC with a store of its own.
# The profile standby has PostgreSQL and two CBCs, and needs POSTGRES_PASSWORD.

x-variables: &variables
  # The host's kernel may have no SCTP.
  ETWSD_TRANSPORT: udp
  # Anyone who reaches the routes can use them; see ETWSD_TOKENS.
  ETWSD_NO_AUTH: "true"
  ETWSD_TOPOLOGY: /scenario/hakodate-hokuto.csv

x-node: &node
  build: ..
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  environment: *variables

x-shared-cbc: &shared-cbc
  <<: *node
  profiles: [standby]
  environment:
    <<: *variables
    ETWSD_STORE: postgres://etwsd@postgres/etwsd
    PGPASSWORD: ${POSTGRES_PASSWORD:-}
  networks: [default, database]
  depends_on:
    mme: {condition: service_started}
    postgres: {condition: service_healthy}

# The routes ask for no token, so they are published on loopback only.
services:
  mme:
    <<: *node
    command: mme --s1 0.0.0.0 --sbc 0.0.0.0 --http 0.0.0.0:8081
    ports: ["127.0.0.1:8081:8081"]
    volumes: ["../examples:/scenario:ro", "mme:/data"]

  enb:
    <<: *node
    command: enb --mme mme --silent 12,13,27 --http 0.0.0.0:8082
    depends_on: [mme]
    ports: ["127.0.0.1:8082:8082"]
    volumes: ["../examples:/scenario:ro"]

  cbc:
    <<: *node
    profiles: [single]
    command: cbc --mme mme --regions /scenario/regions.csv --http 0.0.0.0:8080
    depends_on: [mme]
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["../examples:/scenario:ro", "cbc:/data"]

  # Clients are on the host, so each CBC advertises its published port.
  cbc-a:
    <<: *shared-cbc
    command: cbc --mme mme --regions /scenario/regions.csv --http 0.0.0.0:8080 --advertise http://127.0.0.1:8080
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["../examples:/scenario:ro", "cbc-a:/data"]

  cbc-b:
    <<: *shared-cbc
    command: cbc --mme mme --regions /scenario/regions.csv --http 0.0.0.0:8080 --advertise http://127.0.0.1:8083
    ports: ["127.0.0.1:8083:8080"]
    volumes: ["../examples:/scenario:ro", "cbc-b:/data"]

  postgres:
    image: postgres:15
    profiles: [standby]
    restart: unless-stopped
    environment:
      POSTGRES_USER: etwsd
      # There is no default: without one, the image makes no database.
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-}
    networks: [database]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # By TCP, because the server that sets the database up has only a socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=etwsd]
      interval: 2s
      retries: 30

networks:
  database:
    internal: true

volumes:
  mme:
  cbc:
  cbc-a:
  cbc-b:
  postgres:
