package formats

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"strings"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/rkffit/rkffit/internal/logs/table"
)

const parquetMagic = "PAR1"

// unpackGroups makes a file of some groups of rows, with every page checked and unpacked. Left to itself, the
// library skips the checksums of dictionaries, lacks Hadoop's LZ4, and unpacks a page to any size.
func unpackGroups(data []byte, schema []format.SchemaElement, groups []format.RowGroup, budget table.Budget) (*parquet.File, error) {
	plain := []byte(parquetMagic)
	footer := format.FileMetaData{Version: 1, Schema: schema}
	for _, group := range groups {
		own := format.RowGroup{NumRows: group.NumRows}
		for _, chunk := range group.Columns {
			m, start := chunk.MetaData, int64(len(plain))
			var err error
			if plain, err = appendPages(plain, data, &m, &budget); err != nil {
				return nil, err
			}
			m.Codec, m.DataPageOffset, m.DictionaryPageOffset, m.TotalCompressedSize = format.Uncompressed, start, 0, int64(len(plain))-start
			own.Columns = append(own.Columns, format.ColumnChunk{MetaData: m})
		}
		footer.RowGroups, footer.NumRows = append(footer.RowGroups, own), footer.NumRows+own.NumRows
	}
	tail, err := thrift.Marshal(new(thrift.CompactProtocol), &footer)
	if err != nil {
		return nil, unreadableParquet(err)
	}
	plain = append(binary.LittleEndian.AppendUint32(append(plain, tail...), uint32(len(tail))), parquetMagic...)
	file, err := parquet.OpenFile(bytes.NewReader(plain), int64(len(plain)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, unreadableParquet(err)
	}
	return file, nil
}

// appendPages appends the pages of one column, unpacked.
func appendPages(dst, data []byte, column *format.ColumnMetaData, budget *table.Budget) ([]byte, error) {
	from, mostValues := column.DataPageOffset, int32(0)
	if column.DictionaryPageOffset > 0 {
		from = column.DictionaryPageOffset
	}
	for pages := data[from:][:min(column.TotalCompressedSize, int64(len(data))-from)]; len(pages) > 0; {
		var page format.PageHeader
		n, err := decodeThrift(pages, &page)
		if err != nil {
			return nil, damaged("Parquet", err)
		}
		if pages = pages[n:]; page.CompressedPageSize < 0 || page.UncompressedPageSize < 0 || int(page.CompressedPageSize) > len(pages) {
			return nil, damaged("Parquet", "a page runs past its column")
		}
		body := pages[:page.CompressedPageSize]
		if pages = pages[len(body):]; page.CRC != 0 && uint32(page.CRC) != crc32.ChecksumIEEE(body) {
			return nil, fmt.Errorf("the Parquet file is damaged: a page of column %s fails its checksum", table.Quote(strings.Join(column.PathInSchema, ".")))
		}
		// The library holds the values of one page of each column at a time.
		const bytesOfValue = 8
		before := mostValues
		mostValues = max(mostValues, page.DataPageHeader.V.NumValues, page.DataPageHeaderV2.V.NumValues, page.DictionaryPageHeader.V.NumValues)
		if err := budget.Spend(int(page.UncompressedPageSize) + bytesOfValue*int(mostValues-before)); err != nil {
			return nil, err
		}
		if body, err = unpackPage(&page, body, column.Codec); err != nil {
			return nil, unreadableParquet(err)
		}
		page.CRC, page.CompressedPageSize = 0, int32(len(body))
		header, err := thrift.Marshal(new(thrift.CompactProtocol), &page)
		if err != nil {
			return nil, unreadableParquet(err)
		}
		dst = append(append(dst, header...), body...)
	}
	return dst, nil
}

// unpackPage gives exactly the size that the header states. In a page of version 2, the levels come first and are never packed.
func unpackPage(page *format.PageHeader, body []byte, codec format.CompressionCodec) ([]byte, error) {
	v2 := page.DataPageHeaderV2.V
	levels := int(v2.RepetitionLevelsByteLength + v2.DefinitionLevelsByteLength)
	if codec == format.Uncompressed || v2.IsCompressed.Valid && !v2.IsCompressed.V {
		return body, nil
	}
	if levels == int(page.UncompressedPageSize) { // all its values are null
		return body[:levels], nil
	}
	plain := slices.Grow(slices.Clone(body[:levels]), int(page.UncompressedPageSize))[:page.UncompressedPageSize]
	return plain, unpack(plain[levels:], body[levels:], codec)
}

var errPageSize = errors.New("a page is not of its stated size")

// unpack fills dst.
func unpack(dst, packed []byte, codec format.CompressionCodec) (err error) {
	var stream io.Reader = bytes.NewReader(packed)
	switch codec {
	case format.Snappy:
		if size, _ := snappy.DecodedLen(packed); size != len(dst) {
			return errPageSize
		}
		_, err = snappy.Decode(dst, packed)
		return err
	case format.Lz4, format.Lz4Raw: // under the old name, some writers use Hadoop's frames and some none
		if codec == format.Lz4 && unpackHadoop(dst, packed) {
			return nil
		}
		if size, _ := lz4.UncompressBlock(packed, dst); size != len(dst) {
			return errPageSize
		}
		return nil
	case format.Zstd:
		decoder, err := zstd.NewReader(stream, zstd.WithDecoderConcurrency(1))
		if err != nil {
			return err
		}
		defer decoder.Close()
		stream = decoder
	case format.Gzip:
		if stream, err = gzip.NewReader(stream); err != nil {
			return err
		}
	case format.Brotli:
		stream = brotli.NewReader(stream)
	default:
		return fmt.Errorf("the codec %s", codec)
	}
	if _, err = io.ReadFull(stream, dst); err != nil {
		return err
	}
	more, err := io.Copy(io.Discard, io.LimitReader(stream, 1)) // the codec's own checksum comes last
	if more > 0 {
		return errPageSize
	}
	return err
}

// unpackHadoop reads blocks of LZ4, each behind its unpacked and its packed size, and reports whether they fill dst.
func unpackHadoop(dst, packed []byte) bool {
	const sizes = 8
	for len(packed) > sizes {
		size, length := binary.BigEndian.Uint32(packed), binary.BigEndian.Uint32(packed[4:])
		if packed = packed[sizes:]; int64(length) > int64(len(packed)) {
			return false
		}
		n, err := lz4.UncompressBlock(packed[:length], dst)
		if err != nil || int64(n) != int64(size) {
			return false
		}
		dst, packed = dst[n:], packed[length:]
	}
	return len(dst) == 0
}
