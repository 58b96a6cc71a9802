package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const blockBytes = 64 << 10

// Line is a line of text, without its end.
type Line struct {
	Text   string
	Number int
	open   bool // the input ended before the line did
}

// LineReader splits text at LF, CRLF and CR. Lines are parts of one string for
// each block read, so none is allocated by itself.
type LineReader struct {
	source  io.Reader
	err     error
	partial []byte // read, but not yet a whole line
	block   string // whole lines, ended by LF
	afterCR bool
	number  int
	unread  []Line // comes before block
	legacy  []int  // the numbers of some lines that were read as Windows-1252
}

// Ready reports whether Next would return without waiting for input.
func (l *LineReader) Ready() bool { return len(l.unread) > 0 || l.block != "" || l.err != nil }

// Next returns the next line, or io.EOF. An error is final.
func (l *LineReader) Next() (Line, error) {
	if len(l.unread) > 0 {
		first := l.unread[0]
		l.unread = l.unread[1:]
		return first, nil
	}
	for l.block == "" {
		if l.err != nil {
			return Line{}, l.err
		}
		l.fill()
	}
	l.number++
	end := strings.IndexByte(l.block, '\n')
	next := Line{Text: l.block, Number: l.number, open: end < 0}
	if l.block = ""; end >= 0 {
		next.Text, l.block = next.Text[:end], next.Text[end+1:]
	}
	if len(next.Text) > MaxLineBytes {
		l.block, l.err = "", lineTooLong(l.number)
		return Line{}, l.err
	}
	return next, nil
}

func lineTooLong(number int) error {
	return &Error{Line: number, Cause: fmt.Sprintf("the line is longer than the limit of %d MiB", MaxLineBytes>>20)}
}

func (l *LineReader) fill() {
	held := len(l.partial)
	if held > MaxLineBytes {
		l.err = lineTooLong(l.number + 1)
		return
	}
	if cap(l.partial)-held < blockBytes/2 {
		l.partial = append(make([]byte, 0, 2*held+blockBytes), l.partial...)
	}
	n, err := l.source.Read(l.partial[held:cap(l.partial)])
	data := l.partial[:held+l.unifyEnds(l.partial[held:held+n])]
	whole := 0
	if last := bytes.LastIndexByte(data[held:], '\n'); last >= 0 {
		whole = held + last + 1
	}
	if l.err = err; errors.Is(err, io.EOF) {
		whole = len(bytes.TrimRight(data, "\x00\x1a"))
	}
	l.block = l.toUTF8(data[:whole])
	l.partial = data[:copy(data, data[whole:])]
}

// unifyEnds turns CR and CRLF into LF in place, and returns the new length.
func (l *LineReader) unifyEnds(data []byte) int {
	if !l.afterCR && bytes.IndexByte(data, '\r') < 0 {
		return len(data)
	}
	n := 0
	for _, b := range data {
		if b != '\n' || !l.afterCR {
			if data[n] = b; b == '\r' {
				data[n] = '\n'
			}
			n++
		}
		l.afterCR = b == '\r'
	}
	return n
}

// toUTF8 decodes line by line, so that the result does not depend on where blocks end.
func (l *LineReader) toUTF8(data []byte) string {
	const byteOrderMark = "\ufeff"
	if utf8.Valid(data) {
		return strings.ReplaceAll(string(data), byteOrderMark, "")
	}
	number := l.number
	var text strings.Builder
	for one := range bytes.Lines(bytes.ReplaceAll(data, []byte(byteOrderMark), nil)) {
		if number++; utf8.Valid(one) {
			text.Write(one)
			continue
		}
		if len(l.legacy) < blockBytes { // not every format collects them
			l.legacy = append(l.legacy, number)
		}
		for _, b := range one {
			text.WriteRune(charmap.Windows1252.DecodeByte(b))
		}
	}
	return text.String()
}
