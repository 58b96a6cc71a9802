# What is stated here is held fixed; what is left out is estimated from the track.
# "unit" is that of the measurements: metres for latitude and longitude.
version: 1
motion:
  model: damped-velocity
  q: [0.09163520785281065, 0.08374920805215824]  # unit²/s³: spectral density of the driving noise
  time: 41.82824522764522       # s: the velocity fades to 1/e in this time
  regimes:                      # levels of agility that persist
    factors: [0.01, 0.1, 1, 10, 100]  # times q
    shares: [0.002890160358741162, 0.009754291210751422, 0.9871252387769203, 0.00021947155224190696, 1.0838101345279355e-05]
    rows: 30                    # how long one lasts
noise:
  family: sgas
  shape: 1.633697660700558      # the smaller, the heavier the tails
  scale:                        # unit²: a covariance only for gaussian noise
    - [10.160473176309296, 0]
    - [0, 8.734668151669432]
  drift:                        # slow error on each axis
    sd: [1.1979621586582443, 1.1113663699388225]  # unit
    time: 5.0848658855730555    # s: correlation time
  adaptive:                     # the scale and the drift follow the track
    rows: 15                    # how far a row's evidence reaches
    prior_rows: 2               # the weight of the scale above
  slow:                         # error that looks like motion; it widens the ellipses
    - sd: [1.2449730128525354, 1.2449730128525354]
      time: 40
    - sd: [1.2449730128525354, 1.2449730128525354]
      time: 400
    - sd: [1.2449730128525354, 1.2449730128525354]
      time: 4000
  stale: true                   # a fix that repeats while the object moves is missing
update:
  method: mixture
