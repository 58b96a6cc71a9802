package formats

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// zipFormat reads a workbook, a KMZ file, or an archive of one log.
var zipFormat = table.Format{Magic: isZip, Decode: decodeZip}

func isZip(head []byte) bool { return bytes.HasPrefix(head, []byte("PK\x03\x04")) }

func decodeZip(in *table.Input, r *table.Reader) (table.Rows, error) {
	if in.Nested {
		return nil, errors.New("this is a zip archive inside another; unpack it first")
	}
	data, err := readWhole(in.Bytes)
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged("workbook or zip", err)
	}
	// The reader gives no more of a member than its stated size.
	left := uint64(table.MaxUnpackedBytes)
	for _, file := range archive.File {
		if file.UncompressedSize64 > left {
			return nil, table.ErrTooLarge
		}
		left -= file.UncompressedSize64
	}
	files := slices.DeleteFunc(slices.Clone(archive.File), func(f *zip.File) bool {
		return strings.HasSuffix(f.Name, "/") || strings.HasPrefix(path.Base(f.Name), ".") // as macOS adds them
	})
	find := func(ending string) int {
		return slices.IndexFunc(files, func(f *zip.File) bool { return strings.HasSuffix(strings.ToLower(f.Name), ending) })
	}
	switch {
	case find("workbook.xml") >= 0:
		return decodeWorkbook(data, archive.File, in, r)
	case find("mimetype") >= 0 || find("[content_types].xml") >= 0:
		return nil, errors.New("this is an OpenDocument or binary workbook, or another Office file; save it as xlsx or CSV")
	case find(".kml") >= 0: // the first is the main one
		files = files[find(".kml"):][:1]
	case len(files) != 1:
		return nil, fmt.Errorf("this is a zip archive of %d files; unpack it, and name the log", len(files))
	}
	member, err := openMember(files[0])
	if err != nil {
		return nil, err
	}
	r.Notes = append(r.Notes, table.Quote(files[0].Name)+" is read from the archive")
	return in.Within(member, in.Options, r)
}

func openMember(file *zip.File) (io.Reader, error) {
	const encrypted = 1
	if file.Flags&encrypted != 0 {
		return nil, errors.New("the zip archive has a password; unpack it first")
	}
	member, err := file.Open()
	if err != nil {
		return nil, damaged("zip", err)
	}
	return zipMember{member}, nil
}

// zipMember words the errors of a damaged archive.
type zipMember struct{ source io.Reader }

func (m zipMember) Read(p []byte) (int, error) {
	n, err := m.source.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged("zip", err)
	}
	return n, err
}
