"""The filter drives robots in IR-SIM (pip install ir-sim), which judges their collisions. Try --show."""

import sys
from pathlib import Path

import irsim
import numpy as np

import cbf
import robots

show = "--show" in sys.argv
env = irsim.make(str(Path(__file__).with_suffix(".yaml")), display=show, disable_all_plot=not show)
fleet, dt = env.robot_list, env.step_time

model = robots.Unicycle(max_speed=0.6, max_turn_rate=3.0)
task = robots.Goals([robot.goal[:2, 0] for robot in fleet], speed=0.6)
safety = model.safety_filter([cbf.Separation(distance=0.32, gain=3.0)], dt)

while not env.done() and env.time < 60:
    states = np.array([robot.state[:, 0] for robot in fleet])
    nominal = model.command(states, task(states[:, :2]))
    commands = safety(states, nominal).velocities
    task.feedback(model.velocities(states, nominal), model.velocities(states, commands), dt)
    env.step(list(commands), action_id=[robot.id for robot in fleet])
    env.render()
    assert not any(robot.collision for robot in fleet)

assert all(robot.arrive for robot in fleet)
print(f"All {len(fleet)} robots arrived after {env.time:.1f} s, and none collided.")
env.end(0)
