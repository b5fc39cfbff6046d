# The three nodes on the demo's network.
# Untested: it passes docker-compose config, but has not been started.

x-node: &node
  build: ..
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  environment:
    # The host's kernel may have no SCTP.
    ETWSD_TRANSPORT: udp
    # Anyone who reaches the routes can use them; see ETWSD_TOKENS.
    ETWSD_NO_AUTH: "true"
    ETWSD_TOPOLOGY: /scenario/hakodate-hokuto.csv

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
    command: cbc --mme mme --regions /scenario/regions.csv --http 0.0.0.0:8080
    depends_on: [mme]
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["../examples:/scenario:ro", "cbc:/data"]

volumes:
  mme:
  cbc:
