"""What earlier runs found: how long each test takes, and where it caught mutants."""

import json
from collections import Counter, defaultdict
from pathlib import PurePath

FIRST_SECONDS = 2.5
"""The tests that a mutant meets on its own take about this long."""


class History:
    def __init__(self, file):
        self._file = file
        kept = json.loads(file.read_text()) if file.exists() else {}
        self.seconds = kept.get("seconds", {})
        self.catches = kept.get("catches", {})
        """By a mutant's name: its file, its function and the test that caught it."""

    def save(self):
        self._file.write_text(json.dumps({"seconds": self.seconds, "catches": self.catches}))

    def limit(self, test):
        """The CPU seconds after which a test seems to hang."""
        return 4 + 5 * self.seconds.get(test, 10)

    def likeliest(self, mutant, tests, texts):
        """A few seconds of tests, with the best chance of a catch for their time first.

        `texts` gives the text of each test file.
        """
        path, chance = PurePath(mutant.file), Counter()
        module = ".".join(("tscli", *path.with_suffix("").parts))
        for name, (file, function, test) in list(self.catches.items()):
            same = [PurePath(file).parent == path.parent, file == mutant.file]
            same += [same[1] and function == mutant.function, name == mutant.name]
            chance[test] += (0.01, 1, 20, 100, 10_000)[sum(same)]
        nearness = {
            file: 10 * file.endswith(f"/test_{path.stem}.py")
            + 3 * (f"{module} import" in text)
            + 0.3 * (mutant.package in PurePath(file).parts)
            + 0.01
            for file, text in texts.items()
        }
        cases = Counter()
        for test in tests:  # Each further case of one test is less likely to find something new.
            cases[function := test.split("[")[0]] += 1
            chance[test] += nearness[test.split("::")[0]] / cases[function]
        chosen, files, spent = [], set(), 0.0
        for test in sorted(tests, key=lambda t: -chance[t] / (0.05 + self.seconds.get(t, 1))):
            file = test.split("::")[0]
            cost = self.seconds.get(test, 1) + 0.003 + 0.1 * (file not in files)
            if spent + cost <= FIRST_SECONDS or not chosen:
                chosen.append(test)
                files.add(file)
                spent += cost
        return chosen

    def by_file(self, tests):
        """The tests of each file, which share fixtures. The quickest files come first."""
        files = defaultdict(list)
        for test in tests:
            files[test.split("::")[0]].append(test)
        return sorted(files.values(), key=lambda f: sum(self.seconds.get(t, 1) for t in f))
