# Every key that the first release knew. Never edit the files in this folder.
task: F (inside(dock) & F near(chair, 1)) & F near(@b, 1.5) & G !near(stairs, 0.5)
delta: 0.9
start: [0.8, 0.8, 0]
bounds: [0, 0, 6, 4]
occupancy: map.yaml
regions:
  dock: [[0.5, 2.5], [1.5, 2.5], [1.5, 3.5], [0.5, 3.5]]
landmarks: landmarks.csv
robot: {radius: 0.15, tracking_margin: 0.05, position_sigma: 0.01}
planner:
  guarantee: task
  resolution: 0.1
  primitives: lattice
  heuristic: task
  turn_cost: 0.1
  kappa: .inf
  timeout: 60
