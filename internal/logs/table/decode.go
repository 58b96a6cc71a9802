package table

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// headBytes is how much of a file is looked at to tell its kind and encoding.
const headBytes = 4096

// binaryKinds lists files that are not text, by their first bytes.
var binaryKinds = []struct{ magic, kind, advice string }{
	{"\xd0\xcf\x11\xe0", "an Excel 97-2003 workbook, one with a password, or another Office file", "save it as xlsx or CSV"},
	{"%PDF-", "a PDF document", "save the table as CSV"},
	{"ARROW1", "an Arrow or Feather file", "save it as CSV"},
	{"SQLite format 3", "an SQLite database, such as a GeoPackage or ROS 2 bag", "save the table as CSV"},
	{"\x89HDF", "an HDF5 or NetCDF file", "save it as CSV"},
	{"CDF\x01", "a NetCDF file", "save it as CSV"},
	{"MATLAB 5.0", "a MATLAB file", "save it as CSV with writetable"},
	{"MATLAB 7.3", "a MATLAB file", "save it as CSV with writetable"},
	{"\x93NUMPY", "a NumPy array", "save it as CSV with numpy.savetxt"},
	{"#ROSBAG", "a ROS bag", "save the topic as CSV with rostopic echo -p"},
	{"\x89MCAP", "an MCAP recording", "save the topic as CSV"},
	{"ULog\x01", "a PX4 ULog", "save it as CSV with ulog2csv"},
	{"\xa3\x95\x80", "an ArduPilot log", "save its GPS messages as CSV with pymavlink's mavlogdump.py"},
	{"\x00\x00\x27\x0a", "a shapefile", "save it as GeoJSON or CSV with ogr2ogr"},
	{"\x89PNG", "a PNG image", "save the table as CSV"},
	{"\xff\xd8\xff", "a JPEG image", "save the table as CSV"},
	{"BZh9", "a bzip2 archive", "unpack it to CSV"},
	{"\xfd7zXZ", "an xz archive", "unpack it to CSV"},
	{"\x28\xb5\x2f\xfd", "a zstd archive", "unpack it to CSV"},
	{"7z\xbc\xaf", "a 7-Zip archive", "unpack it to CSV"},
}

func (in *Input) gunzip() error {
	head, err := peek(&in.Bytes, in.Live)
	if err != nil || !bytes.HasPrefix(head, []byte("\x1f\x8b")) {
		return err
	}
	unpacked, err := gzip.NewReader(in.Bytes)
	if err != nil {
		return gzipError(err)
	}
	in.Bytes = &gzipReader{source: unpacked, unlimited: in.Live}
	return nil
}

// peek returns the first bytes of *r, which still includes them afterwards.
func peek(r *io.Reader, live bool) ([]byte, error) {
	head, least := make([]byte, headBytes), headBytes
	if live {
		least = 4
	}
	for n := 0; ; {
		got, err := (*r).Read(head[n:])
		switch n += got; {
		case errors.Is(err, io.EOF):
			*r = bytes.NewReader(head[:n])
		case err != nil:
			return nil, err
		case n >= least:
			*r = io.MultiReader(bytes.NewReader(head[:n]), *r)
		default:
			continue
		}
		return head[:n], nil
	}
}

func encodingNamed(name string) (encoding.Encoding, error) {
	code, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("`Encoding` %q is not known; examples are utf-8, utf-16le, windows-1250 and shift_jis", name)
	}
	return code, nil
}

// detectEncoding returns nil for an encoding of which ASCII is a part.
func detectEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch text := string(head); {
	case strings.HasPrefix(text, "\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(text, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case strings.HasPrefix(text, "\xff\xfe"), zeros[1] > len(head)/4 && zeros[0] <= len(head)/50:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case strings.HasPrefix(text, "\xfe\xff"), zeros[0] > len(head)/4 && zeros[1] <= len(head)/50:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

func refuseKnownBinary(head []byte) error {
	for _, k := range binaryKinds {
		if bytes.HasPrefix(head, []byte(k.magic)) {
			return fmt.Errorf("this is %s; %s", k.kind, k.advice)
		}
	}
	if len(head) > 263 && string(head[257:262]) == "ustar" && head[99] == 0 {
		return errors.New("this is a tar archive; unpack it to CSV")
	}
	return nil
}

// unknownBinary words the refusal of a binary file in which no format has found its records.
func unknownBinary(head []byte) error {
	switch {
	case len(head) > 8 && string(head[4:8]) == "ftyp":
		return errors.New("this is a video; save its track as GPX with exiftool -ee")
	case bytes.Count(head, []byte("\xb5\x62")) > 2, bytes.HasPrefix(head, []byte("\xb5\x62")):
		return errors.New("this is u-blox's binary UBX without NMEA sentences; save its positions as CSV, as u-center can")
	case bytes.HasPrefix(head, []byte("$@")):
		return errors.New("this is Septentrio's binary SBF without NMEA sentences; save its positions as CSV with sbf2asc")
	}
	return errors.New("this is a binary file, not text; save it as CSV")
}

// isBinary allows the zeros with which a logger pads a file that was cut short.
func isBinary(head []byte) bool {
	text := bytes.TrimRight(head, "\x00")
	controls := 0
	for _, b := range text {
		if b < ' ' && !strings.ContainsRune("\t\n\r\f\x1a\x1b", rune(b)) {
			controls++
		}
	}
	return controls > len(text)/50 || len(text) == 0 && len(head) > 0
}

// gzipReader limits the unpacked size, and words the errors of a damaged file.
type gzipReader struct {
	source    io.Reader
	size      int64
	unlimited bool
}

func (g *gzipReader) Read(p []byte) (int, error) {
	n, err := g.source.Read(p)
	if g.size += int64(n); g.size > MaxUnpackedBytes && !g.unlimited {
		return 0, ErrTooLarge
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = gzipError(err)
	}
	return n, err
}

func gzipError(err error) error {
	return fmt.Errorf("the gzip data is damaged or cut short (%v); zcat can save what is left", err) //nolint:errorlint // an EOF here must not pass for a clean end
}
