version: 1
motion: {model: damped-velocity, q: 0.1, time: 30}
noise:
  family: student
  shape: 3
  scale: [[1, 0.2], [0.2, 1.2]]
  drift: {sd: [0.3, 0.5], time: 4}
initial:
  mean: [0, 0, 1, 0.5]
  covariance: [[4, 0, 0, 0], [0, 4, 0, 0], [0, 0, 4, 0], [0, 0, 0, 4]]
