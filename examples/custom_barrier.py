"""A barrier of your own: an escort may not fall behind the robot that it guards."""

import numpy as np

import cbf


class Ahead(cbf.Barrier):
    """h = x of robot 0 − x of robot 1 − lead. It couples two robots, so they trade its row."""

    def __init__(self, lead, gain=1.0):
        super().__init__(gain)
        self.lead = lead

    def members(self, count):
        return np.array([[0, 1]])

    def value(self, points):  # points is (instances, members, 2).
        return points[:, 0, 0] - points[:, 1, 0] - self.lead

    def gradient(self, points):
        return np.broadcast_to([[1.0, 0.0], [-1.0, 0.0]], points.shape)


safety = cbf.SafetyFilter([Ahead(lead=0.5, gain=2.0), cbf.Separation(0.2)], dt=0.05, max_speed=1.0)
positions, nominal = np.array([[1.0, 0.0], [0.0, 1.0]]), [[0.2, 0.0], [0.8, 0.0]]
for _ in range(200):
    step = safety(positions, nominal)
    positions = positions + 0.05 * step.velocities
    assert positions[0, 0] - positions[1, 0] >= 0.5 - 1e-9

print(f"They settle on one speed: {step.velocities[:, 0].round(3)} m/s.")
assert np.allclose(step.velocities[:, 0], 0.5, atol=1e-3)
