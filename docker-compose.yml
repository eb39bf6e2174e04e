# Kafka, Redis and every worker on one host. `--profile simulated` adds the simulated CSD and bank.
name: novare

x-worker: &worker
  image: novare
  build: {context: ., dockerfile: deploy/Dockerfile}
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on: [kafka, redis]
  environment:
    NOVARE_KAFKA: kafka:19092
    NOVARE_REDIS: redis:6379
    NOVARE_HEALTH_PORT: "8080"
    NOVARE_CLOCK_START: ${NOVARE_CLOCK_START:-}
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/ready')"]
    interval: 10s
    start_period: 60s

services:
  kafka:
    image: apache/kafka:4.1.2
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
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

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --appendonly, "no", --maxmemory-policy, noeviction]

  clock: {<<: *worker, command: [worker, clock]}
  novation: {<<: *worker, command: [worker, novation]}
  margin-call: {<<: *worker, command: [worker, margin-call]}
  auction-engine: {<<: *worker, command: [worker, auction-engine]}
  settlement-monitor: {<<: *worker, command: [worker, settlement-monitor]}
  default-management: {<<: *worker, command: [worker, default-management]}
  simulated-adapter: {<<: *worker, command: [worker, simulated-adapter], profiles: [simulated]}

volumes:
  kafka:
