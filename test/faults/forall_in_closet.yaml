# The cup is met through the wall, with a warning, as it is for F near(cup, 1.2).
task: 'forall c in cup: F near(c, 1.2)'
start: [1, 2.5, 0]
landmarks:
- id: c1
  class: cup
  mean: [7.5, 2.5]
  sigma: 0.02
occupancy: closet_map.yaml
