import pytest

from tscli.experiments.executors import Pool


@pytest.fixture(autouse=True)
def _in_this_process(monkeypatch):
    """Starting a worker takes longer than most of these plans. The command's tests use them."""

    def execute(self, function, tasks):
        return ((task, function(task)) for task in tasks)

    monkeypatch.setattr(Pool, "execute", execute)
