package formats

import (
	"bytes"
	"encoding/binary"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/format"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// hadoopLZ4 packs each half of a page as a block of its own.
type hadoopLZ4 struct{ compress.Codec }

func (hadoopLZ4) CompressionCodec() format.CompressionCodec { return format.Lz4 }

func (c hadoopLZ4) Encode(dst, page []byte) ([]byte, error) {
	dst = dst[:0]
	for _, half := range [][]byte{page[:len(page)/2], page[len(page)/2:]} {
		block := must(c.Codec.Encode(nil, half))
		dst = append(must(binary.Append(dst, binary.BigEndian, []uint32{uint32(len(half)), uint32(len(block))})), block...)
	}
	return dst, nil
}

type plainRow struct {
	X float64 `parquet:"x,dict"`
	Y float64 `parquet:"y,optional"`
}

var plainRows = []plainRow{{1.5, 2}, {2.5, 3}, {1.5, 4}}

const plainCells = "x|y/1.5|2/2.5|3/1.5|4"

func TestEveryCodecIsRead(t *testing.T) {
	for _, codec := range []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Brotli, &parquet.Zstd, &parquet.Lz4Raw, hadoopLZ4{&parquet.Lz4Raw}} {
		for _, version := range []int{1, 2} {
			file := parquetFile(plainRows, parquet.Compression(codec), parquet.DataPageVersion(version), parquet.MaxRowsPerRowGroup(2))
			if got, _, err := readAll(strings.NewReader(file), table.Options{}); got != plainCells {
				t.Errorf("%s, version %d: got %q, %v", codec.CompressionCodec(), version, got, err)
			}
		}
	}
}

func TestNoFlippedBitOfAValueGoesUnseen(t *testing.T) {
	file := []byte(parquetFile(plainRows))
	for _, value := range []float64{2.5, 3} { // in a dictionary, and in a page
		text := must(binary.Append(nil, binary.LittleEndian, value))
		refused := 0
		for at := range file {
			if !bytes.HasPrefix(file[at:], text) {
				continue
			}
			file[at] ^= 1
			got, _, err := readAll(bytes.NewReader(file), table.Options{})
			if file[at] ^= 1; err != nil && strings.Contains(err.Error(), "checksum") {
				refused++
			} else if got != plainCells { // the statistics hold values too
				t.Errorf("byte %d: got %q, %v", at, got, err)
			}
		}
		if refused != 1 {
			t.Errorf("%g: %d flips are refused, want 1", value, refused)
		}
	}
}

func TestAPageUnpacksToItsStatedSizeOnly(t *testing.T) {
	page := make([]byte, 1000)
	for _, codec := range []compress.Codec{&parquet.Snappy, &parquet.Gzip, &parquet.Brotli, &parquet.Zstd, &parquet.Lz4Raw} {
		for _, size := range []int{999, 1000, 1001} {
			if err := unpack(make([]byte, size), must(codec.Encode(nil, page)), codec.CompressionCodec()); (err == nil) != (size == len(page)) {
				t.Errorf("%s into %d bytes: error %v", codec, size, err)
			}
		}
	}
}
