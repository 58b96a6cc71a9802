// Package geo lays tracks of WGS 84 latitudes and longitudes out in a plane, in
// metres, and maps points of that plane back.
package geo

import "math"

const (
	equatorialRadius = 6378137.0
	flattening       = 1 / 298.257223563
	eccentricity2    = flattening * (2 - flattening)
	degree           = math.Pi / 180
)

// Point is a place on the ellipsoid, in degrees.
type Point struct{ Lat, Lon float64 }

// Placed is a place in a plane, in metres.
type Placed struct {
	X, Y float64
	// Rotation is the angle, in radians anticlockwise, from the X axis to the local east.
	Rotation float64
}

// Offset returns the way from one point to another, in metres towards the
// east and north of the first. Its length is their distance over the ground.
func Offset(from, to Point) (east, north float64) {
	origin, target := newSite(from), newSite(to)
	return origin.offset(&target)
}

type vector struct{ x, y, z float64 }

func (a vector) dot(b vector) float64 { return a.x*b.x + a.y*b.y + a.z*b.z }

// plus returns a + k·b.
func (a vector) plus(k float64, b vector) vector {
	return vector{a.x + k*b.x, a.y + k*b.y, a.z + k*b.z}
}

// site is a point with its trigonometry done.
type site struct {
	sinLat, cosLat, sinLon, cosLon float64
	radius                         float64 // of curvature in the prime vertical
}

func newSite(p Point) site {
	var s site
	s.sinLat, s.cosLat = math.Sincos(p.Lat * degree)
	s.sinLon, s.cosLon = math.Sincos(p.Lon * degree)
	s.radius = equatorialRadius / math.Sqrt(1-eccentricity2*s.sinLat*s.sinLat)
	return s
}

func (s *site) east() vector  { return vector{-s.sinLon, s.cosLon, 0} }
func (s *site) north() vector { return vector{-s.sinLat * s.cosLon, -s.sinLat * s.sinLon, s.cosLat} }
func (s *site) up() vector    { return vector{s.cosLat * s.cosLon, s.cosLat * s.sinLon, s.sinLat} }

// position is Earth-centred.
func (s *site) position() vector {
	r := s.radius * s.cosLat
	return vector{r * s.cosLon, r * s.sinLon, s.radius * (1 - eccentricity2) * s.sinLat}
}

// distance is the straight line through the Earth.
func (s *site) distance(to *site) float64 {
	chord := to.position().plus(-1, s.position())
	return math.Sqrt(chord.dot(chord))
}

// offset is an azimuthal equidistant projection about s. The distance is the arc
// of the circle that touches the ground at s and passes through the target: for
// a chord c that dips by δ, it is c·δ/sin δ.
func (s *site) offset(to *site) (east, north float64) {
	chord := to.position().plus(-1, s.position())
	east, north = chord.dot(s.east()), chord.dot(s.north())
	level, down := math.Sqrt(east*east+north*north), -chord.dot(s.up())
	if level == 0 {
		return 0, down * math.Pi / 2
	}
	if down <= 0 {
		return east, north
	}
	stretch := chord.dot(chord) * math.Atan2(down, level) / (down * level)
	return east * stretch, north * stretch
}

// travel inverts offset. A ray from s with unit direction d, dipping by δ, meets
// the ellipsoid again after 2·radius·sin δ/(1 + e′²·d_z²), which is solved for δ.
func (s *site) travel(east, north float64) Point {
	const secondEccentricity2 = eccentricity2 / (1 - eccentricity2)
	end := s.position()
	if arc := math.Hypot(east, north); arc > 0 {
		heading := vector{}.plus(east/arc, s.east()).plus(north/arc, s.north())
		ray, chord, dip := heading, 0.0, math.Inf(1)
		for range 12 {
			next := arc * (1 + secondEccentricity2*ray.z*ray.z) / (2 * s.radius)
			if math.Abs(next-dip) < 1e-14 {
				break
			}
			dip = next
			sin, cos := math.Sincos(dip)
			ray = vector{}.plus(cos, heading).plus(-sin, s.up())
			chord = 2 * s.radius * sin / (1 + secondEccentricity2*ray.z*ray.z)
		}
		end = end.plus(chord, ray)
	}
	fromAxis := math.Sqrt(end.x*end.x + end.y*end.y)
	return Point{
		Lat: math.Atan2(end.z, (1-eccentricity2)*fromAxis) / degree,
		Lon: math.Atan2(end.y, end.x) / degree,
	}
}

// turn is the angle from the east of s to the east of another site, once that
// has been carried to s along the great circle without twisting.
func (s *site) turn(to *site) float64 {
	east, closeness := to.east(), 1+s.up().dot(to.up())
	if closeness > 1e-12 {
		east = east.plus(-east.dot(s.up())/closeness, to.up())
	}
	return math.Atan2(east.dot(s.north()), east.dot(s.east()))
}

// frame is a local projection, pinned to the plane at its anchor.
type frame struct {
	anchor   site
	at       Placed
	sin, cos float64 // of at.Rotation
	firstRow int
}

func newFrame(anchor site, at Placed) frame {
	sin, cos := math.Sincos(at.Rotation)
	return frame{anchor: anchor, at: at, sin: sin, cos: cos}
}

func (f *frame) place(s *site) Placed {
	east, north := f.anchor.offset(s)
	return Placed{
		X:        f.at.X + f.cos*east - f.sin*north,
		Y:        f.at.Y + f.sin*east + f.cos*north,
		Rotation: f.at.Rotation + f.anchor.turn(s),
	}
}

func (f *frame) locate(x, y float64) (Point, float64) {
	x, y = x-f.at.X, y-f.at.Y
	p := f.anchor.travel(f.cos*x+f.sin*y, f.cos*y-f.sin*x)
	s := newSite(p)
	return p, f.at.Rotation + f.anchor.turn(&s)
}

// HeightAbove returns the height over the ellipsoid of a point in metres from the Earth's centre, and the direction of up there.
// One step of Bowring's formula gives the latitude.
func HeightAbove(p [3]float64) (height float64, up [3]float64) {
	const polarRadius = equatorialRadius * (1 - flattening)
	across := math.Hypot(p[0], p[1])
	sin, cos := math.Sincos(math.Atan2(p[2]*equatorialRadius, across*polarRadius))
	lat := math.Atan2(p[2]+eccentricity2/(1-eccentricity2)*polarRadius*sin*sin*sin, across-eccentricity2*equatorialRadius*cos*cos*cos)
	s := newSite(Point{Lat: lat / degree, Lon: math.Atan2(p[1], p[0]) / degree})
	return across*s.cosLat + p[2]*s.sinLat - equatorialRadius*equatorialRadius/s.radius, [3]float64{s.cosLat * s.cosLon, s.cosLat * s.sinLon, s.sinLat}
}
