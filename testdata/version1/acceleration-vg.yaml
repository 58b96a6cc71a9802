version: 1
motion: {model: constant-acceleration, q: 0.01}
noise:
  family: vg
  shape: 3
  scale: [[1, 0.2], [0.2, 1.2]]
  drift: none
initial:
  mean: [0, 0, 1, 0.5, 0, 0]
  covariance: [[4, 0, 0, 0, 0, 0], [0, 4, 0, 0, 0, 0], [0, 0, 4, 0, 0, 0], [0, 0, 0, 4, 0, 0], [0, 0, 0, 0, 4, 0], [0, 0, 0, 0, 0, 4]]
update: {recovery: false}
