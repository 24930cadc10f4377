"""Sets published correlations beside a run's points."""

from dataclasses import dataclass, field

from rigctl.analysis.ranking import Score, rank, with_groups
from rigctl.analysis.reduction import Reducer
from rigctl.errors import InputError
from rigctl.files.stored_rig import stored_rig
from rigctl.store import Point, Revision, Run

_PLOTTED_AS = {"friction_per_length": "friction_factor"}  # proportional, for one section
_LISTED = 5


@dataclass(frozen=True)
class Comparison:
    scores: dict[str, list[Score]] = field(default_factory=dict)  # by result, the best first
    points: list[Point] = field(default_factory=list)
    problem: str = ""

    def predictions(self, score: Score, result: str) -> dict[int, float]:
        """By point, in the definition of `result` rather than the correlation's own."""
        points = [self.points[row] for row in score.rows]
        return {
            point.index: value * ratio
            for point, ratio in zip(points, score.predicted / score.measured, strict=True)
            if (value := point.reduced.values.get(result)) is not None
        }


def compare(run: Run, revision: Revision | None, points: list[Point]) -> Comparison:
    if not (revision or run.header).rig_file or not any(point.reduced.values for point in points):
        return Comparison()
    try:
        reducer = stored_rig(run, revision).reduction
    except InputError as error:  # the rest of the report does not depend on the file
        return Comparison(problem=str(error))
    if not isinstance(reducer, Reducer):
        return Comparison()
    scores: dict[str, list[Score]] = {}
    for score in rank([with_groups(point.reduced.values, reducer) for point in points]):
        predicts = score.correlation.predicts
        scores.setdefault(_PLOTTED_AS.get(predicts, predicts), []).append(score)
    return Comparison({result: best[:_LISTED] for result, best in scores.items()}, points)
