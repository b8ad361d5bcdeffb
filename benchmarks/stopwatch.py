"""Time methods in turns, so that a machine whose speed drifts treats them all alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

TURNS = 15
AGREEMENT = 1e-4


@dataclass
class Row:
    """One method and its cases. Making a case is not timed."""

    solve: Callable[[Any], float]
    cases: Sequence[Any]
    seconds: list[float] = field(default_factory=list)
    answers: list[float] = field(default_factory=list)


class Stopwatch:
    """Takes the measurements, and judges their ratios."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self.clock, self.passed = clock, True
        self.rows: dict[str, Row] = {}

    def add(self, name: str, solve: Callable[[Any], float], cases: Sequence[Any]) -> None:
        """Enter a method, to be run on its cases in order."""
        self.rows[name] = Row(solve, cases)

    def run(self) -> None:
        """Give each method a part of its cases in each turn, and print the figures."""
        for turn in range(1, TURNS + 1):
            for row in self.rows.values():
                for case in row.cases[len(row.answers) : len(row.cases) * turn // TURNS]:
                    started = self.clock()
                    answer = row.solve(case)
                    row.seconds.append(self.clock() - started)
                    row.answers.append(answer)
        print(f"{'':48}{'runs':>6}{'median':>11}{'p99':>11}{'max [ms]':>11}{'first answer':>14}")
        for name, row in self.rows.items():
            figures = "".join(f"{1e3 * self.time(name, rank):11.3f}" for rank in (50, 99, 100))
            print(f"{name:48}{len(row.cases):6}{figures}{row.answers[0]:14.4f}")
            if unsolved := np.count_nonzero(~np.isfinite(row.answers)):
                print(f"  {unsolved} NOT SOLVED")
                self.passed = False

    def time(self, name: str, percentile: float = 50) -> float:
        """Return a percentile of a method's times [s]."""
        return float(np.percentile(self.rows[name].seconds, percentile))

    def expect_agreement(self, name: str, other: str) -> None:
        """Fail the run unless two methods found the same answers."""
        pairs = zip(self.rows[name].answers, self.rows[other].answers, strict=False)
        if not all(abs(first / second - 1) <= AGREEMENT for first, second in pairs):
            print(f"{name} DISAGREES with {other}")
            self.passed = False

    def judge(self, name: str, ratio: float, target: float, at_most: bool = False) -> None:
        """Print a ratio beside its target."""
        met = ratio <= target if at_most else ratio >= target
        self.passed &= met
        wanted = f"{'at most' if at_most else 'at least'} {target:,g}"
        print(f"{name:64}{ratio:10,.1f} ×   {wanted:17}{'met' if met else 'MISSED'}")
