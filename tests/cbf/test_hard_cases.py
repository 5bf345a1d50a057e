"""Inputs of the kinds that break safety filters, with answers worked out on paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cbf
from tests.cbf import oracle

PAIR, HEAD_ON = np.array([[0, 0], [0.3, 0]]), np.array([[1.0, 0], [-1, 0]])


@pytest.fixture(params=["centralized", "ledger"])
def make(request):
    def build(barrier=None, dt=0.05, max_speed=1, **options):
        barriers = [barrier or cbf.Separation(0.2)]
        return cbf.SafetyFilter(barriers, dt, max_speed, solver=request.param, **{"rounds": 50} | options)

    return build


@pytest.mark.parametrize("angle", [0, 0.3, 2])
@pytest.mark.parametrize(
    ("gap", "nominal", "options", "expected", "violation"),
    [
        pytest.param(0.3, [1, -1], {}, [0.05, -0.05], 0, id="baseline"),
        pytest.param(0.3, [1, 0.8], {}, [0.95, 0.85], 0, id="trading"),
        pytest.param(0.3, [1e6, -1e6], {}, [0.05, -0.05], 0, id="huge nominal"),
        pytest.param(0.3, [1e6, -1e6], {"max_speed": None}, [0.05, -0.05], 0, id="huge and unlimited"),
        pytest.param(0.1, [0, 0], {}, [-0.05, 0.05], 0, id="overlapping"),
        pytest.param(0.1, [0, 0], {"max_speed": 0.02}, [-0.02, 0.02], 0.06, id="no feasible command"),
        pytest.param(0.1, [0, 0], {"max_speed": [0.02, 1]}, [-0.02, 0.08], 0, id="feasible only by trade"),
        pytest.param(0.3, [1, -0.5], {"fixed": [1]}, [-0.4, -0.5], 0, id="will not yield"),
        pytest.param(2.3, [1, -3], {"fixed": [1]}, [-0.9, -3], 0, id="will not yield, above the limit"),
        pytest.param(0.3, [1, -3], {"fixed": [1]}, [-1, -3], 1.9, id="cannot be outrun"),
        pytest.param(0.3, [1, -1], {"fixed": [0, 1]}, [1, -1], 1.9, id="neither will yield"),
        pytest.param(0.3, [1, -1], {"weights": [3, 1]}, [0.525, 0.425], 0, id="weights"),
        pytest.param(0.3, [1, -1], {"max_speed": [1, 0]}, [0.1, 0], 0, id="parked"),
    ],
)
def test_two_robots_on_a_line(make, angle, gap, nominal, options, expected, violation):
    along = [np.cos(angle), np.sin(angle)]
    step = make(**options)(np.outer([0, gap], along), np.outer(nominal, along))
    assert_allclose(step.velocities, np.outer(expected, along), rtol=0, atol=1e-6)
    assert step.status == ("relaxed" if violation else "safe")
    assert step.violation == pytest.approx(violation, abs=1e-6)


@pytest.mark.parametrize("max_speed", [1, None])
def test_nothing_stale_is_kept_when_the_scene_turns(make, max_speed):
    safety, turn = make(max_speed=max_speed), np.sqrt(0.5) * np.array([[1, 1], [-1, 1]])
    safety(PAIR, HEAD_ON)
    assert_allclose(
        safety(PAIR @ turn, HEAD_ON @ turn).velocities, [[0.035355] * 2, [-0.035355] * 2], atol=1e-6
    )


@pytest.mark.parametrize("rounds", [0, 1, 2])
def test_stopped_early(make, rounds):
    assert (
        oracle.excess(oracle.pair_rows(PAIR, 0.2, 1), make(rounds=rounds)(PAIR, HEAD_ON).velocities) <= 1e-9
    )


def test_the_same_spot(make):
    assert_allclose(make()(np.zeros((2, 2)), np.zeros((2, 2))).velocities, [[-0.1, 0], [0.1, 0]], atol=1e-6)


def test_many_on_the_same_spot_part(make):
    safety, positions = make(), np.zeros((5, 2))
    for _ in range(200):
        positions = positions + 0.05 * safety(positions, np.zeros((5, 2))).velocities
    assert oracle.lowest(cbf.Separation(0.2), positions) > -1e-3


def test_no_rows_and_a_changing_fleet(make):
    safety = make()
    for _ in range(2):
        assert_array_equal(safety([[0, 0]], [[0.3, 0.4]]).velocities, [[0.3, 0.4]])
    assert safety(np.empty((0, 2)), np.empty((0, 2))).velocities.shape == (0, 2)
    assert_allclose(safety(PAIR, HEAD_ON).velocities, 0.05 * HEAD_ON, atol=1e-6)
    assert safety([], []).status == "safe"


def test_a_moving_obstacle(make):
    obstacle = cbf.Obstacle((0.5, 0), 0.1, clearance=0.1, velocity=(-0.5, 0))
    safety = make(obstacle)
    assert_allclose(safety([[0, 0]], [[0, 0]]).velocities, [[-0.2, 0]], atol=1e-6)
    obstacle.center = (0.4, 0)
    assert_allclose(safety([[0, 0]], [[0, 0]]).velocities, [[-0.3, 0]], atol=1e-6)


@pytest.mark.parametrize("class_k", [None, np.cbrt])
def test_a_gain_too_high_for_the_step(make, class_k):
    step = make(cbf.Separation(0.2, 50, class_k=class_k), dt=0.1)(PAIR, HEAD_ON)
    assert_allclose(PAIR + 0.1 * step.velocities, [[0.05, 0], [0.25, 0]], atol=1e-6)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("name", ["positions", "nominal"])
def test_not_a_number(make, name, bad):
    safety, data = make(), {"positions": PAIR.copy(), "nominal": HEAD_ON.copy()}
    data[name][1, 1] = bad
    with pytest.raises(cbf.InputError, match=f"{name} .* robot 1"):
        safety(**data)
    assert_allclose(safety(PAIR, HEAD_ON).velocities, 0.05 * HEAD_ON, atol=1e-6)


@pytest.mark.parametrize("shape", [(2, 3), (6, 1), (6,)])
def test_the_wrong_shape(make, shape):
    with pytest.raises(ValueError, match=r"\(3, 2\)"):
        make()(np.zeros(shape), np.zeros(shape))


@pytest.mark.parametrize(
    "convert",
    [
        lambda array: array,
        lambda array: array.astype(int),
        lambda array: array.astype(np.float32),
        lambda array: array.astype(">f8"),
        lambda array: array.tolist(),
        lambda array: np.broadcast_to(array, array.shape),
        lambda array: array.T.copy().T,
        lambda array: np.hstack([array, array])[:, :2],
    ],
)
def test_other_array_types(make, convert):
    positions, nominal = convert(np.array([[0.0, 0], [1, 0]])), convert(HEAD_ON.copy())
    step = make()(positions, nominal)
    assert_allclose(step.velocities, 0.4 * HEAD_ON, atol=1e-6)
    assert_array_equal(positions, [[0, 0], [1, 0]])
    assert_array_equal(nominal, HEAD_ON)


def test_a_step_is_not_changed_by_the_next(make):
    safety = make()
    step = safety(PAIR, HEAD_ON)
    safety(PAIR, -HEAD_ON)
    assert_allclose(step.velocities, 0.05 * HEAD_ON, atol=1e-6)
