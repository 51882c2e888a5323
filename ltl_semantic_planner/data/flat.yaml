# An invented flat of two rooms, for Gazebo. The seed moves each piece of furniture by its sigma.
# The robot is told the task and where it starts. It has to find all the rest with its own sensors.
task: F (near(tv, 1) & F near(potted_plant, 1)) & G !near(stop_sign, 0.5)
delta: 0.95
start: [1.6, 1.2, 0.3]
occupancy: flat_map.yaml
landmarks:
  - {id: tv, class: tv, mean: [2.0, 4.05], sigma: 0.04, size: [0.38, 1.0], yaw: -1.57}
  - {id: plant, class: potted plant, mean: [5.7, 3.7], sigma: 0.1, size: 0.6}
  - {id: sign, class: stop sign, mean: [4.1, 2.2], sigma: 0.08, size: [0.08, 0.44], yaw: 3.14}
  - {id: couch, class: couch, mean: [0.55, 2.3], sigma: 0.02, size: [0.76, 1.6], yaw: 0}
  - {id: chair1, class: chair, mean: [0.6, 0.6], sigma: 0.06, size: [0.44, 0.44], yaw: 0.6}
  - {id: chair2, class: chair, mean: [5.95, 0.55], sigma: 0.04, size: [0.44, 0.44], yaw: 2.5}
  - {id: cupboard, class: cupboard, mean: [4.3, 4.15], sigma: 0.02, size: [0.4, 1.0], yaw: -1.57}
  - {id: ball, class: sports ball, mean: [0.7, 3.9], sigma: 0.08, size: 0.32}
