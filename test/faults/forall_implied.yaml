# The second part implies the first, so the plan is that of the second alone.
task: '(forall s in shelf: F near(s, 1.4)) & (forall s in shelf: F (near(s, 1.4) & F near(dock, 1.2)))'
start: [0, 0, 0]
robot: {tracking_margin: 0.08}
landmarks:
- id: a
  class: shelf
  mean: [5, 0]
  sigma: 0.03
- id: b
  class: shelf
  mean: [5, 5]
  sigma: 0.03
- id: d
  class: dock
  mean: [0, 5]
  sigma: 0.03
