import math
from statistics import stdev

import pytest

from blottleships.stats.intervals import mean_interval

pytestmark = pytest.mark.quick


@pytest.mark.parametrize(
    ("size", "student"), [(2, 12.706), (5, 2.776), (7, 2.447), (31, 2.042), (1001, 1.962)]
)
def test_the_interval_matches_the_tables_of_students_t(size, student):
    sample = range(size)
    low, high = mean_interval(sample)
    assert (low + high) / 2 == pytest.approx((size - 1) / 2)
    assert (high - low) / 2 == pytest.approx(student * stdev(sample) / math.sqrt(size), rel=1e-3)


def test_one_value_has_no_interval():
    assert mean_interval([50]) is None
