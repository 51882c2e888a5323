task: F near(printer, 1)
start: [2.5, 2.5, 0]
occupancy: clean_4000_map.yaml
robot: {radius: 0.2, tracking_margin: 0.08}
landmarks:
- id: printer
  class: printer
  mean: [197.5, 197.5]
  sigma: 0.05
- id: door
  class: door
  mean: [197.5, 2.5]
  sigma: 0.05
- id: dock
  class: dock
  mean: [2.5, 2.5]
  sigma: 0.05
