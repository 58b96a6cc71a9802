# A local level. nile.csv has the flow at Aswan, 1871 to 1970, as given by Cobb (1978) and by Durbin and Koopman.
motion: {model: matrices, F: 1, H: 1}
noise: {family: gaussian}
