"""What `novare provision` writes and prints, and how a credentials file is read."""

import re
import stat
import subprocess
from hashlib import sha256

import pytest
from redis.connection import parse_url

from novare.conventions.values import BadInputError
from novare.runtime.credentials import MAX_BYTES, read_credentials
from novare.runtime.settings import Settings, load_settings
from novare_cli.access.local import local_access
from novare_cli.access.principals import principals
from novare_cli.access.secret_files import SecretFiles
from tests import access_matrix as matrix
from tests.commands import novare, printed

LOGIN = (
    "NOVARE_KAFKA_SASL=SCRAM-SHA-512\nNOVARE_KAFKA_USERNAME=novare.a\n"
    "NOVARE_KAFKA_PASSWORD=hunter2\n"
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("provisioned") / "secrets"


@pytest.fixture(scope="module")
def acls(folder):
    return printed(novare("provision", folder, "--simulated", "--print", "acls"))


def test_the_printed_acls_are_those_of_the_design(acls):
    assert {acl["principal"] for acl in acls} == {f"User:novare.{x}" for x in matrix.PRINCIPALS}
    for principal in matrix.PRINCIPALS:
        for operation, expected in (("Read", matrix.reads), ("Write", matrix.writes)):
            wanted = {"principal": f"User:novare.{principal}", "operation": operation}
            found = [x for x in acls if x == x | wanted and x["resource"] == "Topic"]
            names = {acl["name"].removeprefix("novare.") for acl in found}
            assert names == expected(principal), (principal, operation)


def test_the_script_passes_each_acl_and_no_password_to_kafkas_tools(acls, folder, tmp_path):
    script = novare("provision", folder, "--simulated", "--print", "kafka").stdout
    for tool in ("kafka-topics.sh", "kafka-acls.sh"):
        (tmp_path / tool).write_text(f'#!/bin/sh\necho {tool} "$@"\n')
        (tmp_path / tool).chmod(0o700)
    shell = ["/bin/sh", "-c", script, "script", "--bootstrap-server", "b:1"]
    calls = subprocess.check_output(shell, env={"PATH": str(tmp_path)}, text=True)
    flags = {"topic": "Topic", "group": "Group", "transactional-id": "TransactionalId"}
    call = r"acls.sh --bootstrap-server b:1 --add --allow-principal (\S+) --operation (\w+)"
    passed = [
        [principal, operation, flags[flag], name, pattern]
        for principal, operation, pattern, rest in re.findall(
            rf"{call} --resource-pattern-type (\w+)(.*)", calls
        )
        for flag, name in re.findall(r" --(\S+) (\S+)", rest)
    ]
    assert passed == [list(acl.values()) for acl in acls]
    assert re.search(r"--topic novare.book-events --partitions 2 .*=LogAppendTime", calls)
    assert read_credentials(folder / "clock.env").kafka_password.get_secret_value() not in script


def test_secrets_are_private_fresh_and_kept(tmp_path):
    settings = Settings()
    everyone, passwords = principals(settings, simulated=False), []
    for name in ("one", "two", "one"):
        files = SecretFiles(tmp_path / name, settings)
        users = files.write_redis_users(everyone)
        logins = [read_credentials(files.path(each.name)) for each in everyone]
        found = (y for x in logins for y in (x.kafka_password, x.redis_password) if y)
        passwords.append([each.get_secret_value() for each in found])
        assert not any(password in users for password in passwords[-1])
        assert f"#{sha256(passwords[-1][1].encode()).hexdigest()} " in users
        modes = {stat.S_IMODE(path.stat().st_mode) for path in (tmp_path / name).iterdir()}
        assert (modes, stat.S_IMODE((tmp_path / name).stat().st_mode)) == ({0o600}, 0o700)
        files.path("clock").chmod(0o644)
    assert passwords[0] == passwords[2]
    assert len({*passwords[0], *passwords[1]}) == 2 * len(passwords[0])
    assert not (tmp_path / "one" / "simulated-adapter.env").exists()


def test_a_folder_that_cannot_serve_is_named(tmp_path):
    clock = principals(Settings(), simulated=False)[0]
    SecretFiles(tmp_path, Settings()).issue(clock)
    with pytest.raises(BadInputError, match=r"clock.env does not hold the logins of other.clock"):
        SecretFiles(tmp_path, Settings(prefix="other")).issue(clock)
    with pytest.raises(BadInputError, match="cannot hold secrets"):
        SecretFiles(tmp_path / "clock.env", Settings()).issue(clock)


def test_a_secured_data_folder_is_private_and_is_not_opened_by_a_forgotten_flag(tmp_path):
    tmp_path.chmod(0o755)
    assert local_access(tmp_path, secure=False, simulated=False) is None
    local_access(tmp_path, secure=True, simulated=False)
    assert stat.S_IMODE(tmp_path.stat().st_mode) == 0o700
    with pytest.raises(BadInputError, match="is secured: add --secure"):
        local_access(tmp_path, secure=False, simulated=False)


@pytest.mark.parametrize(
    "content",
    [
        LOGIN.encode("utf-8-sig"),
        LOGIN.encode("utf-16"),
        LOGIN.replace("\n", "\r\n").encode(),
        f"# A comment\n\n{LOGIN}".replace("NOVARE", "export NOVARE").encode(),
        LOGIN.replace("=hunter2\n", ' = "hunter2"').encode(),
    ],
)
def test_a_file_as_people_save_it_replaces_the_logins_of_the_environment(
    tmp_path, monkeypatch, content
):
    (tmp_path / "a.env").write_bytes(content)
    monkeypatch.setenv("NOVARE_CREDENTIALS", str(tmp_path / "a.env"))
    monkeypatch.setenv("NOVARE_KAFKA_USERNAME", "novare.admin")
    settings = load_settings()
    assert (settings.kafka_sasl, settings.kafka_username) == ("SCRAM-SHA-512", "novare.a")
    assert settings.kafka_password.get_secret_value() == "hunter2"


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (None, "cannot be read"),
        (b"", "kafka_username: Field required"),
        (b"hunter2", "line 1"),
        (b"hunter2=x", "line 1"),
        (f"{LOGIN}NOVARE_KAFKA_PASSWORD=hunter2".encode(), "line 4"),
        (f"{LOGIN}NOVARE_REDIS_PASSWORD='hunter2".encode(), "line 4"),
        (LOGIN.replace("SCRAM-SHA-512", "hunter2").encode(), "kafka_sasl"),
        (b"hunter2 \xff", "not text"),
        (b"#" * (MAX_BYTES + 1), "at most"),
    ],
)
def test_a_bad_file_is_named_and_not_quoted(tmp_path, content, named):
    if content is not None:
        (tmp_path / "a.env").write_bytes(content)
    with pytest.raises(BadInputError, match=rf"a\.env.*{named}") as raised:
        load_settings(tmp_path / "a.env")
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize("address", ["host:1", "rediss://old:o@ld@host:1/2"])
def test_a_redis_login_replaces_that_of_the_url(address):
    password = "p@ss/w:rd\\1 %20"
    url = parse_url(Settings(redis=address, redis_username="u", redis_password=password).redis_url)
    assert [url[x] for x in ("host", "port", "username", "password")] == ["host", 1, "u", password]
