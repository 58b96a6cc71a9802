version: 1
noise: {family: gaussian, drift: none}
