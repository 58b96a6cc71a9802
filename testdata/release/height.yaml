version: 1
motion: {model: constant-velocity, q: 1}
noise: {family: gaussian, scale: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], drift: none}
