import re
import shutil

from tests.support import ROOT, loads, shell


def test_the_tutorial_runs_as_typed(tmp_path):
    """Its commands succeed and decide as its text says."""
    folder = shutil.copytree(ROOT / "examples" / "tutorial", tmp_path / "tutorial")
    blocks = re.findall(r"```sh\n(.*?)```", (folder / "README.md").read_text("utf-8"), re.DOTALL)
    shell("set -e\n" + "".join(blocks), cwd=folder)

    def outcomes(name):
        requests = loads((folder / name).read_bytes(), "request")
        return {r["id"]: r["decision"].get("reason", r["decision"]["status"]) for r in requests}

    accepted = dict.fromkeys(["match", "scans", "surgery"], "accepted")
    assert outcomes("decided.jsonl") == accepted | {"surgery": "delay"}
    assert outcomes("treaty.jsonl") == accepted
    assert (folder / "net.graphml").read_text("utf-8").count("<node ") == 12
