# A model for each class that a furnished world may hold. A model's front is along its x axis, and
# its origin is on the floor, at the middle of its footprint.
#
# Each part is a box [x, y, z], a cylinder [radius, height] or an ellipsoid [x, y and z radius], `at`
# x, y and z, with roll, pitch and yaw if it is turned. A `picture` is drawn on a box in place of a
# colour. A `round` model's footprint is a disc. `tag_cube` is the x and y at which a cube with
# AprilTags stands when the robot goes by tags.
tv:
  tag_cube: [0, 0]
  parts:
    - {box: [0.38, 1.0, 0.42], at: [0, 0, 0.21], colour: [0.72, 0.58, 0.4]}
    - {box: [0.2, 0.4, 0.02], at: [0, 0, 0.43], colour: [0.05, 0.05, 0.05]}
    - {box: [0.04, 0.1, 0.08], at: [0, 0, 0.47], colour: [0.05, 0.05, 0.05]}
    - {box: [0.05, 0.92, 0.54], at: [0, 0, 0.77], colour: [0.03, 0.03, 0.03]}
    - {box: [0.01, 0.85, 0.47], at: [0.022, 0, 0.775], picture: landscape}
potted plant:
  round: true
  tag_cube: [0, 0]
  parts:
    - {cylinder: [0.13, 0.26], at: [0, 0, 0.13], colour: [0.72, 0.33, 0.18]}
    - {cylinder: [0.155, 0.06], at: [0, 0, 0.28], colour: [0.66, 0.29, 0.15]}
    - {ellipsoid: [0.02, 0.05, 0.32], at: [0, 0, 0.62, 0, 0, 0.4], colour: [0.12, 0.45, 0.12]}
    - {ellipsoid: [0.015, 0.06, 0.3], at: [0.08, 0, 0.59, 0, 0.27, 0], colour: [0.15, 0.55, 0.15]}
    - {ellipsoid: [0.015, 0.06, 0.3], at: [0, 0.08, 0.59, 0, 0.27, 1.57], colour: [0.1, 0.4, 0.12]}
    - {ellipsoid: [0.015, 0.06, 0.3], at: [-0.08, 0, 0.59, 0, 0.27, 3.14], colour: [0.2, 0.6, 0.18]}
    - {ellipsoid: [0.015, 0.06, 0.3], at: [0, -0.08, 0.59, 0, 0.27, 4.71], colour: [0.1, 0.45, 0.1]}
    - {ellipsoid: [0.015, 0.06, 0.25], at: [0.13, 0.07, 0.5, 0, 0.65, 0.5], colour: [0.1, 0.4, 0.1]}
    - {ellipsoid: [0.015, 0.06, 0.25], at: [0, 0.15, 0.5, 0, 0.65, 1.57], colour: [0.2, 0.6, 0.2]}
    - {ellipsoid: [0.015, 0.06, 0.25], at: [-0.13, 0.07, 0.5, 0, 0.65, 2.6], colour: [0.1, 0.5, 0.1]}
    - {ellipsoid: [0.015, 0.06, 0.25], at: [-0.13, -0.07, 0.5, 0, 0.65, 3.7], colour: [0.1, 0.4, 0.1]}
    - {ellipsoid: [0.015, 0.06, 0.25], at: [0, -0.15, 0.5, 0, 0.65, 4.71], colour: [0.2, 0.55, 0.2]}
    - {ellipsoid: [0.015, 0.06, 0.25], at: [0.13, -0.07, 0.5, 0, 0.65, 5.8], colour: [0.1, 0.5, 0.1]}
stop sign:
  tag_cube: [0, 0]
  parts:
    - {cylinder: [0.04, 0.5], at: [0, 0, 0.25], colour: [0.45, 0.45, 0.48]}
    - {box: [0.01, 0.44, 0.44], at: [0, 0, 0.71], picture: stop}
chair:
  parts:
    - {box: [0.44, 0.44, 0.04], at: [0, 0, 0.44], colour: [0.5, 0.3, 0.15]}
    - {box: [0.045, 0.045, 0.42], at: [0.195, 0.195, 0.21], colour: [0.42, 0.25, 0.12]}
    - {box: [0.045, 0.045, 0.42], at: [0.195, -0.195, 0.21], colour: [0.42, 0.25, 0.12]}
    - {box: [0.045, 0.045, 0.9], at: [-0.195, 0.195, 0.45], colour: [0.42, 0.25, 0.12]}
    - {box: [0.045, 0.045, 0.9], at: [-0.195, -0.195, 0.45], colour: [0.42, 0.25, 0.12]}
    - {box: [0.03, 0.36, 0.1], at: [-0.195, 0, 0.84], colour: [0.5, 0.3, 0.15]}
    - {box: [0.03, 0.36, 0.07], at: [-0.195, 0, 0.66], colour: [0.5, 0.3, 0.15]}
couch:
  parts:
    - {box: [0.76, 1.3, 0.26], at: [0, 0, 0.13], colour: [0.2, 0.3, 0.48]}
    - {box: [0.18, 1.3, 0.54], at: [-0.29, 0, 0.53], colour: [0.22, 0.33, 0.52]}
    - {box: [0.76, 0.16, 0.58], at: [0, 0.72, 0.29], colour: [0.22, 0.33, 0.52]}
    - {box: [0.76, 0.16, 0.58], at: [0, -0.72, 0.29], colour: [0.22, 0.33, 0.52]}
    - {box: [0.56, 0.61, 0.14], at: [0.09, 0.32, 0.34], colour: [0.3, 0.42, 0.62]}
    - {box: [0.56, 0.61, 0.14], at: [0.09, -0.32, 0.34], colour: [0.3, 0.42, 0.62]}
cupboard:
  parts:
    - {box: [0.4, 1.0, 1.3], at: [0, 0, 0.65], colour: [0.55, 0.4, 0.26]}
    - {box: [0.02, 0.46, 1.2], at: [0.195, 0.245, 0.66], colour: [0.66, 0.5, 0.33]}
    - {box: [0.02, 0.46, 1.2], at: [0.195, -0.245, 0.66], colour: [0.66, 0.5, 0.33]}
sports ball:
  round: true
  parts:
    - {ellipsoid: [0.16, 0.16, 0.16], at: [0, 0, 0.16], colour: [0.95, 0.5, 0.1]}
