version: 1
motion: {model: damped-velocity, q: [0.3, 0.6], time: 4}
noise:
  family: gaussian
  location: [0.5, -1]
  scale: [[4, 1.2], [1.2, 1]]
  drift: {sd: [0.7, 1.5], time: 3}
initial:
  mean: [1, 2, 0.5, -0.5]
  covariance: [[9, 0, 1, 0], [0, 9, 0, 1], [1, 0, 2, 0], [0, 1, 0, 2]]
