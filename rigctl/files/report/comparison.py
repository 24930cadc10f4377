"""Sets published correlations beside a run's points."""

from dataclasses import dataclass, field

from rigctl.analysis.ranking import Score, rank, with_groups
from rigctl.analysis.reduction import Reducer
from rigctl.store import Point

_PLOTTED_AS = {"friction_per_length": "friction_factor"}  # proportional, for one section
_LISTED = 5
_FEWEST = 3  # points; with fewer, the closest correlation is so by chance


@dataclass(frozen=True)
class Comparison:
    scores: dict[str, list[Score]] = field(default_factory=dict)  # by result
    points: list[Point] = field(default_factory=list)

    def best(self, result: str, count: int) -> list[Score]:
        """Those that hold for some of the points come first, since the rest fit by chance."""
        scores = self.scores.get(result, [])
        return sorted(scores, key=lambda each: (not holds(each), shown_error(each)))[:count]

    @property
    def listed(self) -> dict[str, list[Score]]:
        return {result: self.best(result, _LISTED) for result in sorted(self.scores)}

    def predictions(self, score: Score, result: str) -> dict[int, float]:
        """By point, in the definition of `result`. Only where it holds, if it does anywhere."""
        left_out = score.rows_outside if holds(score) else set()
        return {
            self.points[row].index: value * ratio
            for row, ratio in zip(score.rows, score.predicted / score.measured, strict=True)
            if row not in left_out and (value := self.points[row].reduced.values.get(result))
        }


def holds(score: Score) -> bool:
    """Whether enough points are within the correlation's range to draw a line."""
    return len(score.rows) - len(score.rows_outside) >= 2


def shown_error(score: Score) -> float:
    in_range = score.error_in_range
    return in_range if in_range is not None and holds(score) else score.error


def compare(reducer: Reducer, points: list[Point]) -> Comparison:
    scores: dict[str, list[Score]] = {}
    for score in rank([with_groups(point.reduced.values, reducer) for point in points]):
        predicts = score.correlation.predicts
        if len(score.rows) >= _FEWEST:
            scores.setdefault(_PLOTTED_AS.get(predicts, predicts), []).append(score)
    return Comparison(scores, points)
