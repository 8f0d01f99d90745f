import os
import pickle

import pytest

from tests.experiments.chores import chore, until
from tscli.experiments.executors import Failure, Pool, execute
from tscli.experiments.worker import Worker


def test_a_worker_keeps_to_its_batch():
    """Each of two workers starts on a batch of its own, and every task is done once."""
    tasks = [(batch, number) for number in range(5) for batch in "ab"]
    results = list(execute(chore, tasks, workers=2, affinity=lambda task: task[0]))
    assert sorted(task for task, _ in results) == sorted(tasks)
    worker = dict(results)
    assert worker["a", 0] != worker["b", 0]


def test_a_pool_keeps_its_workers_until_it_ends():
    with Pool(1) as pool:
        (first,), (second,) = (dict(pool.execute(chore, [("a", n)])).values() for n in range(2))
    assert first == second
    with pytest.raises(ProcessLookupError):
        os.kill(first, 0)


def test_an_idle_worker_takes_a_share():
    """Even a single batch uses both workers."""
    results = execute(chore, [("a", n) for n in range(4)], workers=2, affinity=lambda task: 0)
    assert len({worker for _, worker in results}) == 2


def test_failures_stay_with_their_tasks(tmp_path):
    """A death is tried once more; an exception or a second death fails that task alone."""
    once, always = ("die once", str(tmp_path / "1")), ("die", str(tmp_path / "2"))
    results = dict(execute(chore, [once, always, ("raise", "no\ngood"), ("a", 0)], workers=2))
    assert results["raise", "no\ngood"] == Failure("ValueError: no\\ngood")
    assert results[always].message.startswith("its worker died twice")
    assert isinstance(results[once], int) and isinstance(results["a", 0], int)


def test_closing_stops_the_workers(tmp_path):
    """Results come while other tasks still run, and no process outlives the generator."""
    results = execute(chore, [("hang", str(tmp_path / "pid")), ("a", 0)], workers=2)
    task, idle = next(results)
    busy = until(lambda: (tmp_path / "pid").exists() and (tmp_path / "pid").read_text())
    results.close()
    assert task == ("a", 0)
    for process in (idle, int(busy)):
        with pytest.raises(ProcessLookupError):
            os.kill(process, 0)


def test_an_idle_worker_ends_and_starts_again(capfd):
    """This is what clears a Dask worker's processes away, and it is no death."""
    worker, call = Worker(), pickle.dumps((chore, ("impatient", 0.05)))
    first = pickle.loads(worker.do(call))
    until(lambda: not worker.running)
    assert pickle.loads(worker.do(call)) not in (first, os.getpid())
    worker.stop()
    assert capfd.readouterr() == ("", "")


def test_each_notice_is_given_once_and_by_the_parent(caplog, capfd):
    tasks = [(f"notice {n}", text) for n in range(3) for text in ("100% full", "other")]
    assert len(list(execute(chore, tasks, workers=2))) == 6
    assert sorted(caplog.messages) == ["100% full", "other"]
    assert capfd.readouterr().err == ""
