import doctest
import importlib

import numpy as np
import pytest

from rigctl.analysis.quantities import QUANTITIES
from rigctl.physics.correlations import (
    CORRELATIONS,
    OutsideRangeWarning,
    friction,
    heat_transfer,
    tube_banks,
)


@pytest.mark.parametrize("correlation", CORRELATIONS.values(), ids=CORRELATIONS)
def test_each_has_a_worked_example_that_holds(correlation):
    module = importlib.import_module(correlation.function.__module__)
    parser = doctest.DocTestParser()
    example = parser.get_doctest(correlation.description, dict(vars(module)), "", None, 0)
    assert tuple(doctest.DocTestRunner().run(example)) == (0, 1)
    assert correlation.predicts in QUANTITIES


def test_lists_and_arrays_broadcast():
    predicted = friction.kosar([20, 40], 25, 2, 1.5, 1.5, [[True], [False]], False)
    assert predicted.shape == (2, 2)
    assert predicted[1, 0] == friction.kosar(20, 25, 2, 1.5, 1.5, staggered=False, diamond=False)


def test_use_outside_the_range_is_answered_and_announced():
    with pytest.warns(OutsideRangeWarning, match="qu-siu-ho holds for reynolds 38-86"):
        assert friction.qu_siu_ho(np.array([50, 1]))[1] == pytest.approx(20.09)


@pytest.mark.parametrize(
    ("function", "reynolds", "others"),
    [
        (friction.metzger, 10_000, ()),
        (heat_transfer.prasher_nusselt, 100, (6, 2.6)),
        (heat_transfer.zukauskas, 100, (6, 6, 2, 2)),
    ],
)
def test_branches_roughly_meet(function, reynolds, others):
    """A mistyped constant would leave them far apart."""
    below, above = function([reynolds - 0.01, reynolds + 0.01], *others)
    assert above == pytest.approx(below, rel=0.15)


def test_close_staggered_rows_use_the_diagonal_pitch():
    ratio = tube_banks.bergelin(50, 3, 1.1, True) / tube_banks.bergelin(50, 3, 1.1, False)
    assert ratio == pytest.approx((3 / np.hypot(1.5, 1.1)) ** 1.6)
