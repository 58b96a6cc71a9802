version: 1
motion: {model: constant-velocity, q: [0.00001, 2], family: student, shape: 3}
noise:
  family: sgas
  shape: 1.3
  scale: [[2, 0], [0, 2]]
  drift: {sd: 0.3, time: 20}
  accuracy_factor: 1.5
  ellipse_factor: 0.5
  ellipse_power: 0.5
  ellipse_floor: 3
  class_factors: {"3": 0.5, "=1+1": 2, "<script>": 3, "\"\nraise SystemExit(1) \\": 4, "ü */ ??/": 5}
