# The near desk has a chair by it, so the plan goes to the far one.
task: 'F (near(desk, 1) & forall c in chair: !near(c, 1.5))'
start: [0, 0, 0]
landmarks:
- id: d1
  class: desk
  mean: [3, 0]
  sigma: 0.1
- id: c1
  class: chair
  mean: [2.5, 0.3]
  sigma: 0.1
- id: d2
  class: desk
  mean: [8, 3]
  sigma: 0.1
