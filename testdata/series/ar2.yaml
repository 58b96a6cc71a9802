# An AR(2) with noise, simulated.
motion:
  model: matrices
  F: [[a1, a2], [1, 0]]
  H: [[1, 0]]
  Q: [[q, 0], [0, 0]]
noise: {family: gaussian}
