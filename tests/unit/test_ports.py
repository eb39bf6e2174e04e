import socket
import sys

import pytest

from novare_cli.servers.process import LOOPBACK, checked_port, free_port, is_listening


def test_a_free_port_is_kept_for_its_server():
    port = free_port()
    assert not is_listening(port)
    if sys.platform == "linux":
        with socket.socket() as client, pytest.raises(OSError, match="in use"):
            client.bind((LOOPBACK, port))
    with socket.create_server((LOOPBACK, checked_port(port))):
        assert is_listening(port)
