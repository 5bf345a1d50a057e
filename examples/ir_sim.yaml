# Eight differential-drive robots on a circle, each with the opposite point as its goal.
world: {width: 6, height: 6, step_time: 0.05, collision_mode: stop}

robot:
  - number: 8
    distribution: {name: circle, radius: 2.5, center: [3, 3]}
    kinematics: {name: diff}
    shape: {name: circle, radius: 0.15}
    vel_min: [-0.6, -3.0]
    vel_max: [0.6, 3.0]
    goal_threshold: 0.1
