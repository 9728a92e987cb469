import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from analysis.ranking.front import knee_of, noisy_front, unbeaten


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=20))
def test_the_front_is_what_no_other_point_beats(points):
    expected = {
        own
        for own in points
        if not any(other != own and other[0] <= own[0] and other[1] <= own[1] for other in points)
    }
    assert [points[place] for place in unbeaten(np.array(points, float))] == sorted(expected)


def test_a_far_worse_setting_is_not_on_the_front_for_being_a_hair_quicker():
    values = np.array([[10.0, 5.0], [12.0, 1.0], [30.0, 0.99]])
    assert noisy_front(values, np.full((3, 2), 0.05)).tolist() == [0, 1]
    assert noisy_front(values, np.array([[0.05, 0.05], [0.5, 0.05], [9, 0.05]])).tolist() == [0, 1]
    assert noisy_front(values, np.zeros((3, 2))).tolist() == [0, 1, 2]


def test_the_knee_is_the_corner_whichever_way_the_responses_go():
    front = np.array([[10.0, 7.0], [10.1, 5.0], [10.2, 2.2], [12.0, 2.1], [14.0, 2.0]])
    assert knee_of(front) == 2
    assert knee_of(front * [1, -1] + [0, 20], (1, -1)) == 2
    assert knee_of(front[:2]) is None
