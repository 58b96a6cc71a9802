version: 1
motion: {model: random-walk, q: [3, 2]}
noise:
  family: slash
  shape: 2.5
  scale: [[1, 0.2], [0.2, 1.2]]
  drift: none
initial:
  mean: [0, 0]
  covariance: [[4, 0], [0, 4]]
