"""Finding which mutants the tests catch, with little CPU time.

Each mutant first meets its likeliest tests alone. Those that are left meet all the tests together,
so a long suite runs once and not once for each. When a test fails, halving the group finds the
mutants to blame. A catch counts only if that test fails again with that one mutant, and passes
with none. One mutant can hide another in its group, which can only lower the share caught.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from threading import Lock


class Trial:
    def __init__(self, sandboxes, history):
        self.sandboxes, self.history = sandboxes, history
        self.caught = {}
        """The test that caught each mutant."""
        self.alone = {}
        """The CPU seconds of a test that is run alone on the true source, or None if it fails."""

    def tests(self, paths):
        sandbox = self.sandboxes[0]
        sandbox.mutate([])
        outcome = sandbox.run(paths, only_list=True)
        if outcome.failed:
            sys.exit(f"cannot list the tests:\n{(sandbox.folder / 'output').read_text()[-2000:]}")
        return outcome.listed

    def time(self, tests):
        """Run the tests whose times are not yet known."""
        self._sift(self.sandboxes[0], [], [t for t in tests if t not in self.history.seconds])

    def singly(self, drawn, count, tests):
        """The first `count` mutants that compile, each tried against its likeliest tests."""
        drawn, sample, lock = iter(drawn), [], Lock()
        files = {test.split("::")[0] for test in tests}
        texts = {file: (self.sandboxes[0].copy / file).read_text() for file in files}

        def one(sandbox, _):
            while True:
                with lock:
                    mutant = next(drawn, None)
                if mutant is None:
                    return
                if sandbox.mutate([mutant]):
                    break
            self._sift(sandbox, [mutant], self.history.likeliest(mutant, tests, texts))
            sample.append(mutant)
            verdict = "caught" if mutant in self.caught else "left"
            print(f"{len(sample)}/{count} {verdict} {mutant}", file=sys.stderr)

        self._each(one, range(count))
        return sample

    def together(self, sample, tests, most):
        """Try the mutants that are left against all these tests, `most` at a time."""
        groups = []
        for mutant in (mutant for mutant in sample if mutant not in self.caught):
            fits = (g for g in groups if len(g) < most and not any(map(mutant.overlaps, g)))
            if group := next(fits, None):
                group.append(mutant)
            else:
                groups.append([mutant])
        files, jobs = self.history.by_file(tests), len(self.sandboxes)
        shares = [[test for file in files[job::jobs] for test in file] for job in range(jobs)]
        tasks = [(group, share) for group in groups for share in shares]
        self._each(lambda sandbox, task: self._sift(sandbox, *task), tasks)

    def _each(self, work, tasks):
        free = SimpleQueue()
        for sandbox in self.sandboxes:
            free.put(sandbox)

        def lend(task):
            sandbox = free.get()
            try:
                work(sandbox, task)
            finally:
                free.put(sandbox)

        with ThreadPoolExecutor(len(self.sandboxes)) as threads:
            list(threads.map(lend, tasks))

    def _sift(self, sandbox, group, tests):
        """Run the tests until all have run, or each mutant of the group is caught."""
        while tests := [test for test in tests if self.alone.get(test, 0) is not None]:
            left = [mutant for mutant in group if mutant not in self.caught]
            if group and not left:
                return
            if not sandbox.mutate(left):  # Together they can change the type of a variable.
                for half in _halves(left):
                    self._sift(sandbox, half, tests)
                return
            outcome = sandbox.run(tests, self.history.limit)
            self.history.seconds = outcome.passed | self.history.seconds
            if not outcome.failed:
                return
            failed = outcome.failed
            if failed not in tests:
                failed = next((test for test in tests if test.startswith(failed)), tests[0])
            if self._is_sound(sandbox, failed) and left:
                for part in _halves(left):
                    self._blame(sandbox, part, failed, len(left) > 1)
            tests = [test for test in tests if test != failed and test not in outcome.passed]

    def _is_sound(self, sandbox, test):
        if test not in self.alone:
            sandbox.mutate([])
            outcome = sandbox.run([test])
            self.history.seconds |= outcome.passed
            self.alone[test] = None if outcome.failed else outcome.cpu
        return self.alone[test] is not None

    def _blame(self, sandbox, group, test, aloud):
        limit = 3 + 6 * self.alone[test]  # A mutant is compiled without optimisation.
        if sandbox.mutate(group) and not sandbox.run([test], lambda _: limit).failed:
            return
        if len(group) > 1:
            for half in _halves(group):
                self._blame(sandbox, half, test, aloud)
            return
        (mutant,) = group
        self.caught[mutant] = test
        self.history.catches[mutant.name] = mutant.file, mutant.function, test
        if aloud:
            print(f"caught {mutant.name} by {test}", file=sys.stderr)


def _halves(group):
    """Smaller groups. Those of one file stay together or all part, so none is compiled anew."""
    files = sorted({mutant.file for mutant in group})
    if len(files) == 1:
        return [[mutant] for mutant in group]
    middle = files[len(files) // 2]
    return [[m for m in group if m.file < middle], [m for m in group if m.file >= middle]]
