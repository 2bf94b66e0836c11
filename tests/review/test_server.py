import socket
import threading

import pytest

from holter.core import HolterError
from holter.review import serve, server


def announced(folder, **options):
    """Start serving, and stop as Ctrl+C does once the address is known."""
    addresses = []

    def announce(address):
        addresses.append(address)
        raise KeyboardInterrupt

    serve(folder, announce=announce, **options)
    return addresses[0]


def test_it_listens_on_loopback_with_a_new_token_each_time(folder):
    first, second = (announced(folder, port=0).partition("/?token=") for _ in range(2))
    assert first[0].startswith("http://127.0.0.1:")
    assert len(first[2]) >= 32 and first[2] != second[2]


def test_a_taken_port_is_left_for_another_unless_it_was_asked_for(folder, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr(server, "USUAL_PORT", port)
        assert f":{port}/" not in announced(folder)
        with pytest.raises(HolterError, match=f"Port {port} is taken"):
            serve(folder, port=port)


def test_ctrl_c_leaves_nothing_reading_the_results(folder, put):
    first = put("p0")
    for number in range(1, 100):
        (folder / f"p{number}.h5").hardlink_to(first)
    threads = set(threading.enumerate())
    announced(folder, port=0)
    assert set(threading.enumerate()) <= threads


def test_what_is_no_folder_is_named(folder):
    (folder / "p1.h5").touch()
    with pytest.raises(HolterError, match="a file, not a folder"):
        serve(folder / "p1.h5", port=0)
    with pytest.raises(HolterError, match="no such folder"):
        serve(folder / "none", port=0)
