version: 1
motion: {model: constant-velocity, q: 0.1}
noise:
  family: student
  shape: 3
  scale: [[1, 0.2], [0.2, 1.2]]
  drift: none
  accuracy_factor: 0.9
  ellipse_factor: 0.8
  ellipse_power: 0.7
  ellipse_floor: 0.3
  class_factors: {A: 1, B: 1.5}
initial:
  mean: [0, 0, 1, 0.5]
  covariance: [[4, 0, 0, 0], [0, 4, 0, 0], [0, 0, 4, 0], [0, 0, 0, 4]]
