# Kafka, Redis, every worker and the gateway on one host. docs/deployment.md describes the profiles.
name: novare

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local}

x-settings: &settings
  NOVARE_KAFKA: kafka:19092
  NOVARE_REDIS: redis:6379
  NOVARE_HEALTH_HOST: 0.0.0.0
  NOVARE_HEALTH_PORT: "8080"
  NOVARE_CLOCK_START: ${NOVARE_CLOCK_START:-}
  NOVARE_CLOCK_SPEED: ${NOVARE_CLOCK_SPEED:-}

x-servers: &servers
  kafka: {condition: service_healthy}
  redis: {condition: service_healthy}

x-worker: &worker
  <<: *service
  # No `image`: builds that run at once and share a tag can fail with "already exists".
  build: {context: ., dockerfile: deploy/Dockerfile}
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  stop_grace_period: 30s
  depends_on: *servers
  environment: *settings
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/ready')"]
    interval: 10s
    timeout: 10s
    # Long enough for a restore, which `up --wait` would otherwise call a failure.
    start_period: 30m

services:
  kafka:
    <<: *service
    image: apache/kafka:4.1.2
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    stop_grace_period: 60s
    healthcheck:
      test: [CMD, bash, -c, ": </dev/tcp/127.0.0.1/19092"]
      interval: 5s
      start_period: 10m
    environment:
      CLUSTER_ID: bm92YXJlLWNvbXBvc2UtMQ
      KAFKA_LISTENERS: PLAINTEXT://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      # The rest is deploy/kafka/server.properties. A test keeps the two equal.
      KAFKA_PROCESS_ROLES: "broker,controller"
      KAFKA_NODE_ID: "1"
      KAFKA_CONTROLLER_LISTENER_NAMES: "CONTROLLER"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_TRANSACTION_STATE_LOG_NUM_PARTITIONS: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS: "1000"
      KAFKA_LOG_CLEANER_DEDUPE_BUFFER_SIZE: "33554432"

  # It has no volume, because the workers rebuild it from Kafka.
  redis:
    <<: *service
    image: redis:7
    command: [redis-server, --save, "", --appendonly, "no", --maxmemory-policy, noeviction]
    healthcheck:
      test: [CMD, redis-cli, -e, -h, 127.0.0.1, -p, "6379", ping]
      interval: 5s

  clock: {<<: *worker, command: [worker, clock]}
  novation: {<<: *worker, command: [worker, novation]}
  margin-call: {<<: *worker, command: [worker, margin-call]}
  auction-engine: {<<: *worker, command: [worker, auction-engine]}
  settlement-monitor: {<<: *worker, command: [worker, settlement-monitor]}
  default-management: {<<: *worker, command: [worker, default-management]}
  simulated-adapter: {<<: *worker, command: [worker, simulated-adapter], profiles: [simulated]}

  gateway:
    <<: *worker
    command: [worker, gateway]
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["views:/var/lib/novare"]
    environment:
      <<: *settings
      NOVARE_HTTP_HOST: 0.0.0.0
      NOVARE_HTTP_PORT: "8000"
      NOVARE_HTTP_VIEWS: /var/lib/novare

  tests:
    build: {context: ., dockerfile: deploy/Dockerfile, target: tests}
    profiles: [tests]
    init: true
    depends_on: *servers
    environment:
      TEST_KAFKA: kafka:19092
      TEST_REDIS: redis:6379
    # Those of installing need a git checkout.
    command: [tests/integration, tests/chaos, --ignore, tests/integration/test_installed.py]

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.0
    profiles: [monitoring]
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    <<: *service
    image: grafana/grafana:12.1.0
    profiles: [monitoring]
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/datasources.yml:/etc/grafana/provisioning/datasources/novare.yml:ro
      - ./deploy/grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/novare.yml:ro
      - ./deploy/grafana/novare.json:/etc/grafana/dashboards/novare.json:ro
    # Anyone on this host may look, and there is no account with a known password.
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"

volumes:
  kafka:
  views:
  prometheus:
