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


def replay(name, tmp_path):
    """Run an example's console sessions in a copy of its folder, and compare what they print."""
    folder = shutil.copytree(ROOT / "examples" / name, tmp_path / name)
    page = (folder / "README.md").read_text("utf-8")
    session = "".join(re.findall(r"```console\n(.*?)```", page, re.DOTALL))
    for step in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
        command, _, shown = step.partition("\n")
        assert shell(command, cwd=folder).stdout.decode() == shown
    return folder


def test_the_planners_story_prints_what_it_shows(tmp_path):
    folder = replay("tutorial", tmp_path)
    assert (folder / "planned.png").read_bytes().startswith(b"\x89PNG")


def test_the_mobile_tutorial_prints_what_it_shows(tmp_path):
    folder = replay("mobile", tmp_path)
    assert (folder / "town.png").read_bytes().startswith(b"\x89PNG")
