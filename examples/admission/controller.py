"""Keep `tscli embed` running as an admission process, and ask it one request at a time.

python controller.py NETWORK.jsonl
"""

import json
import subprocess
import sys
from pathlib import Path

network = Path(sys.argv[1]).read_text(encoding="utf-8")
workload = next(r for r in map(json.loads, network.splitlines()) if r["type"] == "workload")

with subprocess.Popen(
    ["tscli", "embed", "exact", "--pricing", "kleinrock"],
    stdin=subprocess.PIPE,
    stdout=subprocess.PIPE,
    encoding="utf-8",
) as embed:
    # `embed` writes nothing until the first request, so this cannot fill both pipes.
    embed.stdin.write(network)

    def ask(name, time, bandwidth):
        """Send a request, and read past the echoed network to its decision."""
        ends = {"source": workload["sources"][0], "target": workload["targets"][-1]}
        service = {"id": "g", **ends, "chain": ["f0", "f5"], "bandwidth": bandwidth}
        request = {"id": name, "arrival": time, "holding": 3, "services": [service]}
        print(json.dumps({"type": "request", **request}), file=embed.stdin, flush=True)
        return next(r for r in map(json.loads, embed.stdout) if r["type"] == "request")["decision"]

    # A tenant that halves its demand until it is admitted.
    for time in range(5):
        for bandwidth in (64, 32, 16, 8, 4):
            decision = ask(f"t{time}-{bandwidth}", time, bandwidth)
            print(time, bandwidth, decision.get("reason", decision["status"]))
            if decision["status"] == "accepted":
                break
    embed.communicate()
sys.exit(embed.returncode)
