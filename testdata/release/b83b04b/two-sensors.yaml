# What is stated here is held fixed; what is left out is estimated from the track.
# "unit" is that of the measurements: metres for latitude and longitude.
version: 1
motion:
  model: damped-velocity
  q: 0.07240203499488321        # unit²/s³: spectral density of the driving noise
  time: 41.15216036220145       # s: the velocity fades to 1/e in this time
noise:
  family: student
  shape: 16.781601181880855     # the smaller, the heavier the tails
  location: [0.15001132522469088, 0.1661133564836002]  # unit: subtracted from each measurement
  scale:                        # unit²: a covariance only for gaussian noise
    - [8.308544262199534, 0]
    - [0, 8.308544262199534]
  drift:                        # slow error on each axis
    sd: 0.1982417232610525      # unit
    time: 28.615240278837966    # s: correlation time
sensors:
  - kind: position
    name: "camera"
    noise:
      family: student
      shape: 4.684534386551312
      scale:
        - [0.09701596819333591, 0]
        - [0, 0.09701596819333591]
      drift: none
