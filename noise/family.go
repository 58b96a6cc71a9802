package noise

// Family names a law of the mixing variable λ.
type Family string

// The families. Their shape is ν, except for SGAS, where it is α.
const (
	Gaussian Family = "gaussian"
	Student  Family = "student"
	Slash    Family = "slash"
	VG       Family = "vg"
	SGAS     Family = "sgas"
)

// Estimator names a way to compute the weight E[1/λ | η].
type Estimator string

// The estimators. IS, GLQ, GSIS and GSGL are the paper's; MAP is for VG alone.
const (
	Exact Estimator = "exact"
	IS    Estimator = "is"
	GLQ   Estimator = "glq"
	GSIS  Estimator = "gsis"
	GSGL  Estimator = "gsgl"
	MAP   Estimator = "map"
)
