# What is stated here is held fixed; what is left out is estimated from the track.
# "unit" is that of the measurements: metres for latitude and longitude.
version: 1
motion:
  model: damped-velocity
  q: 0.07718672753315024        # unit²/s³: spectral density of the driving noise
  time: 49.242569583692166      # s: the velocity fades to 1/e in this time
axes: 2
sensors:
  - kind: range
    noise:
      family: student
      shape: 21.166105157563585
      location: [-0.5332632414035796]  # subtracted from each reading
      scale:
        - [0.8496884130875192]
      drift: none
    range_factor: 1.0010534233669743  # a range reads this times the distance
    offsets:                    # unit: subtracted from each anchor's ranges
      "A": 0.28675062144815094
      "B": 0.08424712094427021
      "C": -0.07029724491059015
      "D": 0.15862699617362497
    near_range: 1810.18548423776  # unit: beyond it the noise grows with the distance
    bias_sd: 0.6802633592160323  # unit: error that does not average out; widens the covariance
    common_bias_sd: 3.1164950666731577  # unit: the same, shared by all anchors
