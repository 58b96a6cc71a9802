# What is stated here is held fixed; what is left out is estimated from the track.
# "unit" is that of the measurements: metres for latitude and longitude.
version: 1
motion:
  model: damped-velocity
  q: 0.00882001578198589        # unit²/s³: spectral density of the driving noise
  time: 45.75887520087945       # s: the velocity fades to 1/e in this time
  regimes:                      # levels of agility that persist
    factors: [0.01, 0.1, 1, 10, 100]  # times q
    shares: [0.002884514842631694, 0.009735237593881967, 0.9869728098419646, 0.00038940950375527866, 1.8028217766448087e-05]
    rows: 30                    # how long one lasts
noise:
  family: student
  shape: 23.29086751994627      # the smaller, the heavier the tails
  scale:                        # unit²: a covariance only for gaussian noise
    - [8.740658915530627, 0]
    - [0, 8.740658915530627]
  drift: none                   # slow error on each axis
  slow:                         # error that looks like motion; it widens the ellipses
    - sd: [0.7512216471595097, 0.7512216471595097]
      time: 40
    - sd: [0.7512216471595097, 0.7512216471595097]
      time: 400
    - sd: [0.7512216471595097, 0.7512216471595097]
      time: 4000
  stale: true                   # a fix that repeats while the object moves is missing
update:
  method: mixture
sensors:
  - kind: velocity
    noise:
      family: student
      shape: 4.432937044176533
      scale:
        - [0.004124453539265392, 0]
        - [0, 0.004124453539265392]
      drift: none
