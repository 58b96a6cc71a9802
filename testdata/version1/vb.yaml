version: 1
motion: {model: constant-velocity, q: 0.1}
noise:
  family: sgas
  shape: 1.3
  scale: [[1, 0.2], [0.2, 1.2]]
  prior: {dof: 103, scale: [[100, 20], [20, 120]]}
  drift: none
initial:
  mean: [0, 0, 1, 0.5]
  covariance: [[4, 0, 0, 0], [0, 4, 0, 0], [0, 0, 4, 0], [0, 0, 0, 4]]
update:
  method: vb
  estimator: gsgl
  particles: 100
  roots: 20
  series_terms: 30
  series_tolerance: 0.01
  series_window: 4
  max_iterations: 50
  tolerance: 1.0e-06
  window: 4
