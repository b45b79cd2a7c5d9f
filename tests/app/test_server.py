"""The running server, asked without a browser. Every request goes to it, on 127.0.0.1."""

import http.client
import json
import os
import signal
import socket
import sys
from contextlib import closing

import pytest

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def ask(server, path="/", method="GET", **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        filled = {name: value.format(port=server.port) for name, value in headers.items()}
        connection.request(method, path, headers=filled)
        with connection.getresponse() as response:
            return response


@pytest.mark.parametrize(
    ("headers", "allowed"),
    [
        ({}, True),
        ({"Origin": "http://127.0.0.1:{port}"}, True),
        ({"Host": "localhost:{port}", "Origin": "http://localhost:{port}"}, True),
        ({"Host": "other.invalid:{port}"}, False),
        ({"Host": "other.invalid:{port}", "Origin": "http://other.invalid:{port}"}, False),
        ({"Host": "127.0.0.1.other.invalid:{port}"}, False),
        ({"Host": "127.0.0.1"}, False),
        ({"Origin": "http://other.invalid"}, False),
        ({"Origin": "http://127.0.0.1:1"}, False),
        ({"Origin": "null"}, False),
    ],
)
def test_only_its_own_host_and_origin_are_answered(server, headers, allowed):
    for path in ("/", "/app.js"):
        assert ask(server, path, **headers).status == (200 if allowed else 403)
    assert ask(server, "/websocket/", **UPGRADE, **headers).status == (101 if allowed else 403)


def test_the_page_may_not_be_framed_or_load_from_elsewhere(server):
    policy = ask(server).headers["Content-Security-Policy"]
    assert "default-src 'self';" in policy
    assert "frame-ancestors 'none'" in policy


@pytest.mark.parametrize(
    ("header", "status"),
    [({"Content-Length": "2000000001"}, 413), ({"Transfer-Encoding": "chunked"}, 411)],
)
def test_an_upload_past_the_limit_is_refused_before_its_first_byte(server, header, status):
    assert ask(server, "/session/any/upload/any", "POST", **header).status == status


def test_it_listens_on_the_loopback_address_alone(extra):
    from excitonfit.app.server import _listen

    with _listen(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_a_port_that_is_taken_gets_a_message(extra, command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = command(f"app --port {port} --no-browser")
    assert refused.status == 2
    assert f"Cannot use port {port}" in refused.err


def test_without_the_extra_the_command_says_how_to_get_it(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "shiny", None)
    refused = command("app")
    assert refused.status == 2
    assert 'pip install ".[app]"' in refused.err


@pytest.mark.skipif(os.name == "nt", reason="it needs POSIX signals and a shell script")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGHUP"])
def test_it_opens_the_browser_and_leaves_nothing_behind(serving, tmp_path, eventually, stop):
    from websockets.sync.client import connect

    opened, opener = tmp_path / "opened", tmp_path / "opener"
    opener.write_text(f'#!/bin/sh\nprintf %s "$1" > "{opened}"\n')
    opener.chmod(0o755)
    with serving(BROWSER=str(opener)) as server:
        eventually(lambda: opened.exists() and opened.read_text() == server.address)
        with (
            socket.create_connection(("127.0.0.1", server.port)) as line,
            connect(f"ws://127.0.0.1:{server.port}/websocket/", sock=line) as tab,
        ):
            tab.send(json.dumps({"method": "init", "data": {}}))
            eventually(lambda: any(server.temporary.glob("*/tab-*")))
            server.process.send_signal(getattr(signal, stop))
            assert server.process.wait(60) == 0
    assert [*server.temporary.iterdir()] == []
    assert server.log.read_text() == ""
