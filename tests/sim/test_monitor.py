import numpy as np
import pytest

import cbf
from sim import Breach, Monitor


class RightHalf(cbf.Barrier):
    """h = x, for each robot."""

    def value(self, points):
        return points[:, 0, 0]

    def gradient(self, points):
        return np.broadcast_to([1.0, 0.0], points.shape)


def first_breach(*frames, **options):
    monitor = Monitor([RightHalf()], len(frames[0]), **options)
    for time, xs in enumerate(frames):
        monitor.observe(time, np.column_stack([xs, np.zeros(len(xs))]))
    return monitor.breach


def test_a_robot_may_use_all_of_the_safe_set():
    assert first_breach([3], [0], [-9e-7], [1]) is None


def test_a_start_outside_may_not_lose_ground():
    assert first_breach([-3], [-2], [-2]) is None
    assert first_breach([-3], [-2], [-2.5]) == Breach(2, 0, "RightHalf", (0,), -2.5, -2)


def test_what_came_inside_stays_inside():
    assert first_breach([-3], [1], [-0.1], [-5]) == Breach(2, 0, "RightHalf", (0,), -0.1, 0)


def test_small_losses_add_up():
    assert first_breach([-1], [-1 - 6e-7], [-1 - 12e-7]).time == 2


def test_one_instance_outside_masks_no_other():
    assert first_breach([-5, 1], [-4, -1]).robots == (1,)


@pytest.mark.parametrize("start", [1, -1])
def test_nan_is_a_breach(start):
    assert first_breach([1, start], [1, np.nan]).robots == (1,)


def test_the_tolerance_is_the_users():
    assert first_breach([1], [-0.05], tolerance=0.1) is None
