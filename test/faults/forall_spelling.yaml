# The variable is spelt in two ways, and stands for each of the three plants.
task: 'forall Plant in plant: F near(plant, 1)'
start: [0, 0, 0]
landmarks:
- id: p0
  class: plant
  mean: [8, 0]
  sigma: 0.1
- id: p1
  class: plant
  mean: [0, 8]
  sigma: 0.1
- id: p2
  class: plant
  mean: [2, 0]
  sigma: 0.1
