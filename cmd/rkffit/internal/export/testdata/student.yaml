version: 1
noise:
  family: student
  shape: 2.5
  location: [0.5, -1]
  scale: [[4, 1.2], [1.2, 1]]
