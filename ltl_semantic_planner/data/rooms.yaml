# An invented office of six rooms on a corridor. In simulation, unmapped:='*' hides all of it at first.
task: F (near(printer, 1) & F near(desk, 1)) & G !near(stairs, 1.2)
delta: 0.95
start: [0.9, 0.9, 0.3]
occupancy: rooms_map.yaml
robot: {tracking_margin: 0.08}
planner: {recovery_distance: 0.6, through_walls: never}
explore: {enabled: true}
landmarks:
  - {id: printer, class: printer, mean: [7.6, 0.7], sigma: 0.05}
  - {id: desk, class: desk, mean: [12.0, 9.1], sigma: 0.05}
  - {id: stairs, class: stairs, mean: [9.4, 5.0], sigma: 0.02}
  - {id: plant1, class: plant, mean: [4.3, 0.7], sigma: 0.05}
  - {id: plant2, class: plant, mean: [14.2, 4.6], sigma: 0.05}
  - {id: sofa, class: sofa, mean: [1.0, 9.0], sigma: 0.05}
  - {id: chair1, class: chair, mean: [6.8, 9.2], sigma: 0.05}
  - {id: chair2, class: chair, mean: [14.0, 0.9], sigma: 0.05}
