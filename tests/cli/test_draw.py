from tests.report.traces import mixed
from tests.support import dumps, shell


def test_svg_on_standard_output():
    """Without -o the picture can be piped on."""
    done = shell("tscli draw --request r1", dumps(mixed()))
    assert done.stdout.startswith(b"<?xml") and b"Request r1: accepted, cost 16" in done.stdout


def test_a_cut_stream_is_not_drawn(tmp_path):
    """The request may have been read already, but its stage died."""
    shell("tscli draw --request r1 -o route.png", dumps(mixed()[:-1]), tmp_path, code=9)
    assert not list(tmp_path.iterdir())
