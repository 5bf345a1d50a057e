"""The filter in a loop of your own: twelve robots swap places across a circle."""

import numpy as np
from scipy.spatial.distance import pdist

import cbf
import robots

DT = 0.02
angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
positions = np.column_stack([np.cos(angles), np.sin(angles)])
goals = -positions

safety = cbf.SafetyFilter([cbf.Separation(distance=0.2, gain=5.0)], dt=DT, max_speed=0.5)
veer = robots.DeadlockRule()  # A symmetric meeting stalls any filter, so robots that are held up keep right.
safety.compile(positions)

closest = np.inf
for _ in range(1000):
    nominal = veer(goals - positions)
    step = safety(positions, nominal)
    veer.feedback(nominal, step.velocities, DT)
    positions = positions + DT * step.velocities  # Your robots or your simulator go here.
    closest = min(closest, pdist(positions).min())

print(f"The closest pair was {closest:.4f} m apart.")
assert closest >= 0.2 - 1e-9
assert np.allclose(positions, goals, atol=0.01)
