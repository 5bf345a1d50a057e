import numpy as np
import pytest
from numpy.testing import assert_allclose

import cbf
from robots import DeadlockRule

EAST = np.array([[1.0, 0.0]])


def turn_after(rule, *speeds):
    """Clockwise, after a second at each speed when 1 was asked for."""
    for speed in speeds:
        rule.feedback(EAST, speed * EAST, dt=1.0)
    ((x, y),) = rule(EAST)
    assert np.hypot(x, y) == pytest.approx(1)
    return -np.arctan2(y, x)


def test_the_turn_relaxes_toward_the_fraction_taken_and_back():
    rule = DeadlockRule()
    turn = turn_after(rule, 1, 0.75)
    assert turn == pytest.approx(2 * 0.25 * (1 - np.exp(-2)))
    assert turn_after(rule, 1) == pytest.approx(turn * np.exp(-2))
    rule.reset()
    assert turn_after(rule) == 0


@pytest.mark.parametrize("speed", [0.1, 1, 3])
def test_neither_a_speed_limit_nor_a_push_turns_a_robot(speed):
    assert turn_after(DeadlockRule(), speed, speed) == 0


def test_a_cornered_robot_tries_the_other_side_until_it_is_free():
    rule = DeadlockRule()
    assert turn_after(rule, 0, 0) > 1.8
    assert turn_after(rule, 0) < -1
    assert turn_after(rule, 1, 1, 1, 0.5) > 0


def test_a_fleet_of_another_size_starts_straight():
    rule = DeadlockRule()
    turn_after(rule, 0)
    assert_allclose(rule([[1, 0], [0, 1]]), np.eye(2))


def test_feedback_must_match_the_fleet():
    with pytest.raises(cbf.InputError, match=r"velocities must have shape \(1, 2\)"):
        DeadlockRule().feedback(EAST, np.eye(2), 0.1)
