"""Drawing the three trust levels. Each level holds all the pairs of the stricter one."""

from collections.abc import Iterable, Iterator
from itertools import combinations

from tscli.model.draws import Draws
from tscli.model.types import Record
from tscli.topology.scenario import Scenario

Pairs = set[tuple[str, ...]]

LEVELS = ("level1", "level2", "level3")

ATTEMPTS = 1000
"""Joins in a row that may add nothing, or too much, before a level counts as complete."""


def trust_levels(domains: list[list[str]], scenario: Scenario) -> list[Record]:
    """Levels 1 to 3 among the operators of these domains."""
    draws = Draws("trust", scenario.seed)
    operators = [operator for domain in domains for operator in domain]
    possible = len(operators) * (len(operators) - 1) // 2
    sizes = [round(d * possible) for d in (scenario.level3_density, scenario.level2_density)]
    levels: Iterable[Pairs]
    if scenario.random_trust:
        drawn = draws.sample(list(combinations(sorted(operators), 2)), sizes[-1])
        levels = (set(drawn[:size]) for size in sizes)
    else:
        # A team has one operator of each domain, and so offers every VNF.
        shuffled = [draws.sample(domain) for domain in domains]
        teams = [
            [domain[number % len(domain)] for domain in shuffled]
            for number in range(max(map(len, shuffled)))
        ]
        levels = _blocs(teams, sizes) if scenario.transitive else _overlaps(teams, sizes, draws)
    strict, loose = map(sorted, levels)
    everyone = [(operators[0], other) for other in operators[1:]]
    return [
        {"type": "trust", "id": name, "pairs": [*map(list, pairs)], "transitive": transitive}
        for name, pairs, transitive in (
            ("level1", everyone, True),
            ("level2", loose, scenario.transitive),
            ("level3", strict, scenario.transitive),
        )
    ]


def _pairs(groups: list[list[str]]) -> Pairs:
    return {pair for group in groups for pair in combinations(sorted(set(group)), 2)}


def _blocs(teams: list[list[str]], sizes: list[int]) -> Iterator[Pairs]:
    """Merge the two smallest blocs for as long as that comes nearer to each number of pairs."""
    blocs, pairs = teams, len(_pairs(teams))
    for size in sizes:
        while len(blocs) > 1:
            first, second, *rest = sorted(blocs, key=len)
            more = pairs + len(first) * len(second)
            if abs(more - size) >= abs(pairs - size):
                break
            blocs, pairs = [*rest, first + second], more
        yield _pairs(blocs)


def _overlaps(teams: list[list[str]], sizes: list[int], draws: Draws) -> Iterator[Pairs]:
    """Let outsiders join teams, so that each trusted pair lies in a coalition with every VNF."""
    seats = sorted({(seat, operator) for team in teams for seat, operator in enumerate(team)})
    teams, pairs = list(teams), _pairs(teams)
    for size in sizes:
        idle = 0
        while len(pairs) < size and idle < ATTEMPTS:
            team, (seat, outsider) = draws.choice(teams), draws.choice(seats)
            new = _pairs([[*team, outsider]]) - pairs
            idle += 1
            if new and len(pairs) + len(new) <= size:
                pairs |= new
                teams.append([*team[:seat], outsider, *team[seat + 1 :]])
                idle = 0
        yield set(pairs)
