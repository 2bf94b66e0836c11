"""The review's application, called in this process as its pages call it."""

from fastapi.testclient import TestClient

from holter.review.app import create_app
from holter.review.worklist import Worklist

TOKEN = "the-token"
ADDRESS = "http://127.0.0.1:8750"


class Client(TestClient):
    def __init__(self, folder):
        app = create_app(Worklist(folder), token=TOKEN, reviewer="first")
        super().__init__(app, base_url=ADDRESS)
        self.get("/", params={"token": TOKEN}).raise_for_status()

    def view(self, name, **parameters):
        answer = self.get(f"/api/{name}", params=parameters)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def rows(self):
        return {row["name"]: row for row in self.view("worklist")["rows"]}

    def alarms(self, path):
        return self.view("recording", path=path)["alarms"]

    def alarm(self, path, place, **parameters):
        return self.view("alarm", path=path, key=self.alarms(path)[place]["key"], **parameters)

    def decision(self, path, place, finding, **fields):
        """What a page opened now would send."""
        view = self.view("recording", path=path)
        alarm = view["alarms"][place]
        return {
            "path": path,
            "key": alarm["key"],
            "fingerprint": view["recording"]["fingerprint"],
            "finding": finding,
            "reviewer": "first",
            "shown": [each["id"] for each in alarm["decisions"]],
            **fields,
        }

    def decide(self, *args, **fields):
        answer = self.post("/api/decide", json=self.decision(*args, **fields))
        assert answer.status_code == 200, answer.text
        return answer.json()["id"]

    def attempt(self, route, path, **fields):
        """Post what a page opened now would."""
        version = self.view("diary", path=path)["recording"]["version"]
        given = {"path": path, "reviewer": "first", "version": version, **fields}
        return self.post(f"/api/{route}", json=given)

    def edit(self, route, path, **fields):
        answer = self.attempt(route, path, **fields)
        assert answer.status_code == 200, answer.text
        return answer.json().get("ids")

    def events(self, path):
        return self.view("recording", path=path)["events"]

    def answer(self, path, place, finding, **fields):
        key = self.events(path)[place]["key"]
        return self.edit("decide-event", path, key=key, finding=finding, **fields)

    def sign(self, path):
        return self.edit("sign", path, seen=self.view("signing", path=path)["seen"])

    def figures(self, path):
        """Each figure as reviewed, and the automatic one where that differs."""
        figures = self.view("signing", path=path)["figures"]
        return {each["name"]: (each["value"], each["automatic"]) for each in figures}
