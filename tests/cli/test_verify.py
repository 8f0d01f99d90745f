from tests.artifacts.samples import accepted, network, request, route
from tests.support import dumps, shell


def test_clean():
    """A valid stream gets one line, which says what was and was not checked."""
    rejected = request(id="s", decision={"status": "rejected", "reason": "delay"})
    stream = [*network(), request(decision=accepted(route(id="g"))), rejected, request(id="t")]
    done = shell("tscli verify", dumps(stream))
    assert done.stdout == b"no breach in 1 accepted decision (other requests: 1 rejected, 1 open)\n"
    assert done.stderr == b""


def test_breach():
    """Each breach is a line with its place, request and rule; unknown prices get a notice."""
    stream = [*network(), request(distrust=["b"], decision=accepted(route(id="g")))]
    done = shell("tscli verify --pricing mine:rule", dumps(stream), code=1)
    assert done.stdout.decode().splitlines() == [
        "<stdin>:8: request 'r': rule 4 (trust): service 'g': it touches 'b', "
        "which the request distrusts"
    ]
    assert done.stderr.decode().splitlines() == [
        "tscli: costs not checked under the unknown pricing `mine:rule`: 1",
        "tscli: found 1 breach",
    ]
