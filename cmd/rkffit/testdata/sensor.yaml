version: 1
motion: {model: constant-velocity, q: 0.1}
noise: {family: sgas, shape: 1.3, scale: [[10, 0], [0, 10]], drift: none}
