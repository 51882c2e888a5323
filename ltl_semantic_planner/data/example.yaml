# The task of Fu et al. (2016), on an invented map. Visit a triangle, then a diamond beside a
# circle, then a square beside a circle; visit a hexagon at any time; never be near two squares.
task: >-
  F (near(triangle, 1) & F (near(diamond, 2) & near(circle, 2)
  & F (near(square, 2) & near(circle, 2))))
  & F near(hexagon, 1) & G !near(square, 2, count=2)
delta: 0.95
start: [1.0, 1.0, 1.2]
bounds: [0, 0, 15, 12]
robot: {tracking_margin: 0.08}
landmarks:
  # The near triangle is too doubtful for delta 0.95 until the robot has seen it.
  - {id: t1, classes: {triangle: 0.9, diamond: 0.1}, mean: [3.9, 4.2], covariance: [[0.2, 0.05], [0.05, 0.12]]}
  - {id: t2, class: triangle, mean: [1.2, 11.0], covariance: [[0.015, 0.004], [0.004, 0.01]]}
  # This pair of squares stands between the triangles and the diamond.
  - {id: s1, class: square, mean: [7.2, 4.5], covariance: [[0.04, 0.015], [0.015, 0.03]]}
  - {id: s2, class: square, mean: [8.9, 3.9], covariance: [[0.03, -0.01], [-0.01, 0.06]]}
  - {id: d1, class: diamond, mean: [12.6, 1.5], covariance: [[0.03, 0.008], [0.008, 0.015]]}
  - {id: c1, class: circle, mean: [13.8, 2.5], covariance: [[0.02, 0.0], [0.0, 0.035]]}
  - {id: s3, class: square, mean: [13.0, 10.6], covariance: [[0.035, -0.012], [-0.012, 0.02]]}
  - {id: c2, class: circle, mean: [14.0, 9.3], covariance: [[0.025, 0.0], [0.0, 0.025]]}
  - {id: h1, class: hexagon, mean: [10.6, 8.6], covariance: [[0.02, 0.005], [0.005, 0.012]]}
  - {id: d2, classes: {diamond: 0.7, hexagon: 0.3}, mean: [6.8, 10.4], covariance: [[0.12, -0.04], [-0.04, 0.08]]}
