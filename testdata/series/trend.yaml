# A local linear trend, simulated.
motion: {model: matrices, F: [[1, 1], [0, 1]], H: [[1, 0]]}
noise: {family: gaussian}
