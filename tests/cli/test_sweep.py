from tests.support import shell


def test_an_unknown_method_stops_it_before_any_run(tmp_path):
    """The fault names the study, and no folder is made."""
    (tmp_path / "s.toml").write_text('[policy]\nmethod = ["exact", "exakt"]\n')
    done = shell("tscli sweep s.toml -o out", cwd=tmp_path, code=2)
    assert done.stderr.startswith(b"tscli: s.toml: ") and b"did you mean 'exact'" in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_failed_run_fails_the_command(tmp_path):
    """The cause goes to standard error, and the exit code tells make."""
    (tmp_path / "s.toml").write_text('[scenario]\nnetworks = "Nowhere"\n')
    done = shell("tscli sweep s.toml -o out", cwd=tmp_path, code=1)
    assert b"1 failed" in done.stderr and b"Nowhere" in done.stderr and not done.stdout
