version: 1
motion: {model: constant-velocity, q: 0.1, family: student, shape: 4}
noise:
  family: sgas
  shape: 1.5
  scale: [[1, 0.2], [0.2, 1.2]]
  drift: none
initial:
  mean: [0, 0, 1, 0.5]
  covariance: [[4, 0, 0, 0], [0, 4, 0, 0], [0, 0, 4, 0], [0, 0, 0, 4]]
