"""The filter in a pybullet scene of your own: four balls swap corners around a pillar.

Only the lines marked "filter" are new to such a scene. It needs pybullet.
"""

import numpy as np
import pybullet as p

import cbf
import robots

DT, TICKS = 0.02, 5  # The control period, and the engine's steps within it.
RADIUS, MASS, MAX_SPEED, MAX_FORCE = 0.1, 2.0, 0.6, 12.0
starts = np.array([[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]])
goals = -starts

p.connect(p.DIRECT)  # p.GUI opens a window.
p.setGravity(0, 0, -9.81)
p.setTimeStep(DT / TICKS)
floor = p.createMultiBody(0, p.createCollisionShape(p.GEOM_PLANE))
p.changeDynamics(floor, -1, lateralFriction=0)
p.createMultiBody(0, p.createCollisionShape(p.GEOM_CYLINDER, radius=0.3, height=1), basePosition=(0, 0, 0.5))
ball = p.createCollisionShape(p.GEOM_SPHERE, radius=RADIUS)
bodies = [p.createMultiBody(MASS, ball, basePosition=(x, y, RADIUS)) for x, y in starts]

# filter: what to keep clear of, with a margin for the way that a ball needs to stop.
barriers = [cbf.Separation(2 * RADIUS, gain=5.0), cbf.Obstacle((0, 0), 0.3, clearance=RADIUS, gain=5.0)]
margin = MAX_SPEED**2 / (2 * MAX_FORCE / MASS)
safety = cbf.SafetyFilter(barriers, DT, MAX_SPEED, margin=margin)
rule = robots.DeadlockRule()

contacts = 0
for _ in range(round(15 / DT)):
    positions = np.array([p.getBasePositionAndOrientation(body)[0][:2] for body in bodies])
    errors = goals - positions
    nominal = rule(errors * MAX_SPEED / np.maximum(np.linalg.norm(errors, axis=1, keepdims=True), 0.3))
    velocities = safety(positions, nominal).velocities  # filter
    rule.feedback(nominal, velocities, DT)  # filter: steer round whatever holds a ball up.

    for _ in range(TICKS):
        for body, velocity in zip(bodies, velocities, strict=True):
            force = MASS * (velocity - p.getBaseVelocity(body)[0][:2]) / (DT / TICKS)
            force /= max(1, np.linalg.norm(force) / MAX_FORCE)
            p.applyExternalForce(
                body, -1, (*force, 0), p.getBasePositionAndOrientation(body)[0], p.WORLD_FRAME
            )
        p.stepSimulation()
        contacts += sum(floor not in point[1:3] and point[9] > 0 for point in p.getContactPoints())
p.disconnect()

furthest = np.linalg.norm(goals - positions, axis=1).max()
print(f"{contacts} contacts; every ball is within {furthest:.3f} m of its goal")
assert furthest < 0.05
assert contacts == 0
