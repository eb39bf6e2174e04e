"""The gateway's process on a real broker, which then goes away."""

import httpx

from novare_cli.servers.broker import Broker
from novare_cli.servers.process import free_port
from tests.commands import novare, printed
from tests.servers import System, wait_for


def test_users_outlive_the_gateway_and_nothing_is_accepted_without_kafka(kafka_available, tmp_path):
    """AT 8(1). It has no Redis at all, and no worker, so a command is only ever pending."""
    broker, port = Broker(tmp_path / "kafka"), free_port()
    system = System({"kafka": broker.address}, tmp_path)
    system.configure(http_port=port, http_answer_seconds=0.2, request_seconds=5)
    system.processes.append(kafka := broker.start())
    try:
        (gateway,) = system.start("gateway")
        add = ("user", "add", "olga", "--role", "operator", "--json")
        (login,) = printed(novare(*add, **system.env))
        client = httpx.Client(base_url=f"http://127.0.0.1:{port}/api", timeout=120, trust_env=False)
        token = client.post("/tokens", auth=("olga", login["code"])).json()["token"]
        client.headers["Authorization"] = f"Bearer {token}"

        def send(key):
            return client.post("/commands/SizeDefaultFund", headers={"Idempotency-Key": key})

        answer = send("first")
        assert (answer.status_code, answer.json()["status"]) == (202, "pending")
        gateway.kill()
        system.start("gateway")
        assert [each["user"] for each in client.get("/requests").json()["items"]] == ["olga"]
        kafka.kill()
        unknown = send("second")
        assert (unknown.status_code, unknown.json()["outcome"]) == (503, "unknown")
        wait_for(lambda: "novare-stale" in client.get("/status").headers)
        refused = send("third")
        assert refused.status_code == 503
        assert refused.json() == {"detail": "Kafka cannot be reached. Nothing was sent."}
    finally:
        for process in system.processes:
            if process.status is None:
                process.kill()
