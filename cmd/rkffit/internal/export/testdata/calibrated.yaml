version: 1
motion:
  model: damped-velocity
  q: 0.3
  time: 2000
  regimes: {factors: [0.1, 1, 10, 100], shares: [0.2, 0.7, 0.09, 0.01], rows: 30}
  max_speed: 50
noise:
  family: student
  shape: 4
  scale: [[1, 0], [0, 1]]
  drift: {sd: 0.5, time: 3}
  adaptive: {rows: 15, prior_rows: 2}
  slow: [{sd: 1, time: 40}, {sd: 2, time: 400}]
  stale: true
