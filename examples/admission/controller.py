"""Keep `tscli embed` running as an admission process, and bring it back after a crash.

python controller.py NETWORK.jsonl
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path


class Controller:
    """The network and the log of answers are the whole state, so a restart only reads them."""

    def __init__(self, network: Path, log: Path) -> None:
        self._log = log.open("a+b", buffering=0)
        self._log.seek(0)
        logged = self._log.read()
        self._log.truncate(logged.rfind(b"\n") + 1)  # A crash may have cut the last line off.
        self._logged = logged.count(b"\n")
        files = [network, *[log] * bool(self._logged), "-"]
        self.process = subprocess.Popen(
            ["tscli", "embed", "exact", "--pricing", "kleinrock", "--keep-going", *files],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )

    def ask(self, line: str) -> list[dict]:
        """Send one line. The answer is its record or an error, and then any moves and drops."""
        self.process.stdin.write(line.encode() + b"\n")
        self.process.stdin.flush()
        for _ in range(self._logged):  # The log is echoed as it is replayed.
            self._next_event()
        self._logged = 0
        events: list[dict] = []
        answers: list[dict] = []
        while not answers or len(answers) <= len(answers[0].get("hit", ())):
            events.append(self._next_event())
            if events[-1]["type"] != "backup":  # These come unannounced, and are only logged.
                answers.append(events[-1])
        self._log.write("".join(json.dumps(event) + "\n" for event in events).encode())
        return answers

    def _next_event(self) -> dict:
        kinds = ("request", "outage", "trust_change", "move", "drop", "backup", "error")
        return next(r for r in map(json.loads, self.process.stdout) if r["type"] in kinds)


folder = tempfile.TemporaryDirectory()
network, log = Path(sys.argv[1]), Path(folder.name, "log.jsonl")
records = map(json.loads, network.read_text(encoding="utf-8").splitlines())
workload = next(record for record in records if record["type"] == "workload")


def admit(controller: Controller, time: int) -> dict:
    """A tenant that halves its demand until it is admitted."""
    ends = {"source": workload["sources"][0], "target": workload["targets"][-1]}
    for bandwidth in (64, 32, 16, 8, 4):
        service = {"id": "g", **ends, "chain": ["f0", "f5"], "bandwidth": bandwidth}
        request = {"id": f"t{time}-{bandwidth}", "arrival": time, "holding": 5}
        (answer,) = controller.ask(
            json.dumps({"type": "request", **request, "services": [service]})
        )
        decision = answer.get("decision", {"reason": answer.get("cause")})
        print(time, bandwidth, decision.get("reason", "accepted"))
        if "services" in decision:
            break
    return decision


controller = Controller(network, log)
first = admit(controller, 0)
(error,) = controller.ask('{"type": "request", "id": "typo", "services": [')
print("error:", error["id"], error["cause"])
admit(controller, 1)

controller.process.kill()
controller.process.communicate()
controller = Controller(network, log)

# The slices from before the crash still hold their room, and an outage still finds them.
admit(controller, 2)
outage = {"type": "outage", "id": "fire", "time": 3, "nodes": first["services"][0]["hosts"][:1]}
for answer in controller.ask(json.dumps(outage))[1:]:
    print(answer["type"], answer["request"])
controller.process.communicate()
sys.exit(controller.process.returncode)
