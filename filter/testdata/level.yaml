version: 1
motion: {model: random-walk, q: 0.0001}
noise: {family: student, shape: 3, scale: 0.01, drift: none}
