version: 1
noise:
  family: sgas
  shape: 1.6
  location: [0, 0]
  scale: [[1, 0.2], [0.2, 1.2]]
  prior: {dof: 103, scale: [[100, 20], [20, 120]]}
