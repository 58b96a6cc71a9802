package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Format is a kind of file: how to recognise it, and how to present it as a table.
// Open asks every Magic, then every Prefix, then every Lines, and takes the first
// format that says yes, or else CSV. One with none of them is read only by its name.
// A name yields to a Magic or Prefix, since it is given for all the files of a run.
type Format struct {
	Name string
	// Magic judges the first bytes of a binary file, Prefix the start of a document
	// (XML, JSON) without leading blanks, and Lines the first lines of a text.
	Magic  func(head []byte) bool
	Prefix func(start string) bool
	Lines  func(start []Line) bool
	// Decode sets the header of r, and returns the rows under it. It reads one of
	// in.Bytes, in.Text and in.Lines, and tells r of its notes and faults.
	Decode func(in *Input, r *Reader) (Rows, error)
}

// Rows is the body of a table.
type Rows interface {
	// Next returns a row that is valid until the next call, or io.EOF.
	Next() (Row, error)
	// Ready reports whether Next would return without waiting for input.
	Ready() bool
}

// Input is a file to decode, after any gzip is undone.
type Input struct {
	Options
	Bytes io.Reader
	// Nested says that this is a part of another file.
	Nested bool

	formats []Format
	text    io.Reader
	binary  error // says what a binary file is, unless a format of lines finds its records in it
	lines   *LineReader
}

// Within decodes a part of the input, such as a member of an archive, as a file of its own.
func (in *Input) Within(part io.Reader, o Options, r *Reader) (Rows, error) {
	return (&Input{Options: o, Bytes: part, Nested: true, formats: in.formats}).decode(r)
}

func (in *Input) decode(r *Reader) (Rows, error) {
	format, err := in.format()
	if err != nil {
		return nil, err
	}
	return format.Decode(in, r)
}

// Names lists the names of formats.
func Names(formats []Format) []string {
	var names []string
	for _, f := range formats {
		if f.Name != "" {
			names = append(names, f.Name)
		}
	}
	return slices.Sorted(slices.Values(names))
}

// format returns the format that the content shows, or that the options name.
func (in *Input) format() (Format, error) {
	named := slices.IndexFunc(in.formats, func(f Format) bool { return f.Name != "" && strings.EqualFold(f.Name, in.Format) })
	if named < 0 && in.Format != "" {
		return Format{}, fmt.Errorf("`Format` %q is not one of %s", in.Format, strings.Join(Names(in.formats), ", "))
	}
	head, err := peek(&in.Bytes, in.Live)
	if err != nil {
		return Format{}, err
	}
	if i := slices.IndexFunc(in.formats, func(f Format) bool { return f.Magic != nil && f.Magic(head) }); i >= 0 {
		return in.formats[i], nil
	}
	if _, err = in.Text(); err == nil {
		head, err = peek(&in.text, in.Live)
	}
	if err != nil {
		return Format{}, err
	}
	start := strings.TrimLeft(string(head), "\ufeff \t\r\n")
	if i := slices.IndexFunc(in.formats, func(f Format) bool { return f.Prefix != nil && f.Prefix(start) }); i >= 0 {
		return in.formats[i], nil
	}
	if named >= 0 {
		return in.formats[named], nil
	}
	lines, err := in.Lines()
	if err != nil {
		return Format{}, err
	}
	if i := in.lineFormat(lines.unread); i >= 0 {
		return in.formats[i], nil
	}
	return CSV, nil
}

func (in *Input) lineFormat(start []Line) int {
	return slices.IndexFunc(in.formats, func(f Format) bool { return f.Lines != nil && f.Lines(start) })
}

// Text returns the input as UTF-8, and refuses the known kinds of binary file. Bytes that are
// not valid UTF-8 pass through, to be read as Windows-1252.
func (in *Input) Text() (io.Reader, error) {
	if in.text != nil {
		return in.text, nil
	}
	head, err := peek(&in.Bytes, in.Live)
	if err = cmp.Or(err, refuseKnownBinary(head)); err != nil {
		return nil, err
	}
	code := detectEncoding(head)
	if in.Encoding != "" {
		code, _ = encodingNamed(in.Encoding) // Open has validated it
	}
	if in.text = in.Bytes; code != nil {
		in.text = code.NewDecoder().Reader(in.Bytes)
	}
	if code == nil && isBinary(head) {
		in.binary = unknownBinary(head)
	}
	return in.text, nil
}

// Lines returns the input as lines, with the first of them read ahead.
func (in *Input) Lines() (*LineReader, error) {
	if in.lines != nil {
		return in.lines, nil
	}
	text, err := in.Text()
	if err != nil {
		return nil, err
	}
	lines := &LineReader{source: text}
	var start []Line
	for size, enough := 0, false; len(start) < SampleLines && size < sampleBytes && (!enough || lines.Ready()); {
		next, err := lines.Next()
		if errors.Is(err, io.EOF) || err != nil && (in.binary != nil || enough) {
			break // the error is final, and so comes again after these lines
		}
		if err != nil {
			return nil, err
		}
		start, size = append(start, next), size+len(next.Text)
		enough = enough || in.Live && (in.lineFormat(start) >= 0 || endsInData(start, in.Options))
	}
	if in.binary != nil && in.lineFormat(start) < 0 {
		return nil, in.binary
	}
	lines.unread, in.lines = start, lines
	return lines, nil
}

// Start returns the lines that were read ahead and not yet taken.
func (l *LineReader) Start() []Line { return l.unread }

// IsCut reports whether the input ended before the line did.
func (l Line) IsCut() bool { return l.open }

// Split returns the trimmed cells of a line.
func Split(text string, separator byte) []string {
	cells, _ := split(nil, text, separator)
	return cells
}
