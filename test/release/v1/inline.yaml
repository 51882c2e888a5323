# The same landmarks as landmarks.csv, in each form that a scenario takes.
task: F near(chair, 1)
start: [0, 0, 0]
landmarks:
  - {id: a, class: chair, mean: [5, 1], covariance: [[0.02, 0.005], [0.005, 0.01]]}
  - {id: b, classes: {stairs: 0.7, ramp: 0.3}, mean: [2, 1], sigma: 0.1}
  - {id: c, class: lamp, mean: [5, 3], sigma_x: 0.1, sigma_y: 0.2}
