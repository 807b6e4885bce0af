import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pypsa_hub.studies.search import find_crossing


@given(root=st.floats(1, 99), slope=st.sampled_from([-3e9, -1e-3, 2.0, 5e7]), down=st.booleans())
def test_a_line_is_met_in_a_few_solves_in_either_direction(root, slope, down):
    calls = []

    def line(x):
        calls.append(x)
        return slope * (x - root)

    crossing = find_crossing(line, *((100, 0) if down else (0, 100)))
    assert crossing.status == "found"
    assert crossing.value == pytest.approx(root, abs=1e-4)
    assert len(set(calls)) == len(calls) <= 4


def test_a_curve_is_met_to_a_ten_thousandth_of_the_range():
    assert find_crossing(lambda x: x**2 - 2, 0, 10).value == pytest.approx(math.sqrt(2), abs=1e-3)


def test_ends_on_one_side_give_no_value():
    crossing = find_crossing(lambda x: x + 1, 0, 10)
    assert (crossing.status, crossing.value) == ("no crossing", None)
    assert find_crossing(lambda x: 0.0, 0, 10).status == "no crossing"


def test_a_step_over_zero_is_called_a_jump():
    crossing = find_crossing(lambda x: -1 if x < 3 else 1, 0, 10)
    assert crossing.status == "jump"
    assert crossing.value == pytest.approx(3, abs=2e-3)


@pytest.mark.parametrize("ends", [(0, 10), (10, 0)])
def test_a_result_that_rests_on_zero_breaks_even_where_it_leaves(ends):
    """A root finder alone would answer with the end of the range."""
    crossing = find_crossing(lambda x: max(0, x - 7) * 1e9 + 1e-3, *ends)
    assert crossing.value == pytest.approx(7, abs=1e-3)
