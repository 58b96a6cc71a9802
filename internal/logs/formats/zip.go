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

// zipFormat reads a workbook, a KMZ file, or the one log in an archive.
var zipFormat = table.Format{Magic: isZip, Decode: decodeZip}

func isZip(head []byte) bool { return bytes.HasPrefix(head, []byte("PK\x03\x04")) }

func decodeZip(in *table.Input, r *table.Reader) (table.Rows, error) {
	if in.Nested {
		return nil, errors.New("this is a zip archive inside another; unpack it first")
	}
	data, err := readWhole(in.Bytes, in.Budget)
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
	}
	var file *zip.File
	o := in.Options
	switch {
	case len(files) == 1:
		file = files[0]
	case o.Sheet != "":
		i := slices.IndexFunc(files, func(f *zip.File) bool { return f.Name == o.Sheet || strings.EqualFold(path.Base(f.Name), o.Sheet) })
		if i < 0 {
			return nil, fmt.Errorf("`Sheet`: the archive has no file %s, but %s", table.Quote(o.Sheet), quoteMembers(files))
		}
		file, o.Sheet = files[i], ""
	case find(".kml") >= 0: // the first is the main one
		file = files[find(".kml")]
	default:
		if file, err = memberWithPositions(files, in); err != nil {
			return nil, err
		}
	}
	r.Notes = append(r.Notes, table.Quote(file.Name)+" is read from the archive")
	return decodeMember(file, in, o, r)
}

func decodeMember(file *zip.File, in *table.Input, o table.Options, r *table.Reader) (table.Rows, error) {
	member, err := openMember(file)
	if err != nil {
		return nil, err
	}
	return in.Within(member, o, r)
}

// memberWithPositions returns the one file whose header names the best kind of coordinates in several rows.
func memberWithPositions(files []*zip.File, in *table.Input) (*zip.File, error) {
	var byRank [3][]*zip.File
	for _, file := range files {
		var r table.Reader
		rows, err := decodeMember(file, in, in.Options, &r)
		for i := 0; i < 2 && err == nil; i++ {
			_, err = rows.Next()
		}
		if rank := table.CoordinatesIn(r.Header...).Rank(); err == nil {
			byRank[rank] = append(byRank[rank], file)
		}
		if len(byRank[2]) > 1 {
			break
		}
	}
	for _, best := range slices.Backward(byRank[:]) {
		if len(best) == 1 {
			return best[0], nil
		} else if len(best) > 1 {
			break
		}
	}
	return nil, fmt.Errorf("this is a zip archive of %d files, and not just one is a log of positions; unpack it, or choose with `Sheet` among %s", len(files), quoteMembers(files))
}

func quoteMembers(files []*zip.File) string {
	var names []string
	for _, file := range files {
		names = append(names, file.Name)
	}
	return quoteSome(names)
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
