"""Every request here goes to the application in this process, and no socket is opened."""

import pytest

from holter.storage.reviews.decisions_log import read_log
from tests.review.client import ADDRESS, TOKEN
from tests.review.scripted import scripted


def test_no_route_answers_without_the_token(client):
    client.cookies.clear()
    for route in client.app.routes:
        for method in getattr(route, "methods", ["GET"]):
            for query in ("", "?token=", "?token=wrong", "?token=%C3%A9"):
                assert client.request(method, route.path + query).status_code == 401, route.path
    assert client.get("/static/main.js").status_code == 401
    assert not client.cookies


def test_the_token_becomes_a_cookie_that_scripts_and_other_sites_can_not_use(client):
    client.cookies.clear()
    cookie = client.get(f"/?token={TOKEN}").headers["set-cookie"].lower()
    assert "httponly" in cookie and "samesite=strict" in cookie
    assert client.get("/api/worklist").status_code == 200


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:9000", 200),
        ("[::1]:8750", 200),
        ("site.invalid:8750", 403),
        ("127.0.0.1.site.invalid:8750", 403),
        ("localhost:none", 403),
        ("", 403),
    ],
)
def test_only_a_loopback_name_is_answered(client, host, status):
    assert client.get(f"/?token={TOKEN}", headers={"Host": host}).status_code == status


def test_another_page_can_not_decide(client, put):
    path = put("p1")
    decision = client.decision("p1.h5", 0, "artifact")
    for origin in ("http://site.invalid", "http://127.0.0.1:9000", "null"):
        answer = client.post("/api/decide", json=decision, headers={"Origin": origin})
        assert answer.status_code == 403
    assert not read_log(path).standing
    assert client.post("/api/decide", json=decision, headers={"Origin": ADDRESS}).is_success


def test_nothing_outside_the_folder_is_served(client, folder, eventful_result):
    outside = scripted(eventful_result, folder.parent / "other" / "p2.h5", patient="elsewhere")
    (folder / "link.h5").symlink_to(outside)
    (folder / "linked").symlink_to(outside.parent)
    names = [
        "../other/p2.h5",
        "%2E%2E/other/p2.h5",
        str(outside),
        "link.h5",
        "linked/p2.h5",
        "\0.h5",
    ]
    for name in names:
        for route in ("/api/recording", "/report"):
            answer = client.get(route, params={"path": name})
            assert answer.status_code == 404 and "not a result in the folder" in answer.text
    assert client.get("/static/%2e%2e/app.py").status_code == 404
    assert "elsewhere" not in client.get("/api/worklist").text


def test_pages_may_load_nothing_from_elsewhere_and_are_not_cached(client):
    headers = client.get("/").headers
    assert headers["content-security-policy"].startswith("default-src 'none'; script-src 'self';")
    assert client.get("/api/worklist").headers["cache-control"] == "no-store"
