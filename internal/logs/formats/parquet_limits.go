package formats

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// parquetFooter holds a footer to the limits before the library reads it. The library
// allocates whatever a header asks for, and running out of memory can't be recovered from.
func parquetFooter(data []byte) (footer format.FileMetaData, err error) {
	const tail = 8 // the length of the footer, and the magic again
	end := len(data) - tail
	if end < 0 || string(data[end+4:]) != parquetMagic || int64(binary.LittleEndian.Uint32(data[end:])) > int64(end) {
		return footer, damaged("Parquet", "its footer is missing")
	}
	if _, err := decodeThrift(data[end-int(binary.LittleEndian.Uint32(data[end:])):end], &footer); err != nil {
		return footer, unreadableParquet(err)
	}
	return footer, checkParquetSchema(footer.Schema)
}

// checkParquetSchema walks a tree that is listed depth first.
func checkParquetSchema(schema []format.SchemaElement) error {
	if len(schema) > table.MaxColumns {
		return table.ErrTooWide
	}
	var left []int32 // the children still to come, at each level
	for _, element := range schema {
		for len(left) > 0 && left[len(left)-1] <= 0 {
			left = left[:len(left)-1]
		}
		if len(left) > 0 {
			left[len(left)-1]--
		}
		if left = append(left, element.NumChildren.V); len(left) > maxDepth {
			return errNested
		}
		if int(element.NumChildren.V) >= len(schema) {
			return damaged("Parquet", "its schema is incomplete")
		}
	}
	return nil
}

var errNested = fmt.Errorf("values are nested deeper than the limit of %d", maxDepth)

// decodeThrift decodes a struct once each list and string in it is seen to be there, and returns its length.
func decodeThrift(data []byte, into any) (int, error) {
	protocol := new(thrift.CompactProtocol)
	r := protocol.NewReaderFromBytes(data)
	if err := skipThrift(r, thrift.STRUCT, 0); err != nil {
		return 0, err
	}
	return r.BytesRead(), thrift.Unmarshal(protocol, data[:r.BytesRead()], into)
}

func skipThrift(r thrift.Reader, kind thrift.Type, depth int) (err error) {
	if depth > maxDepth {
		return errNested
	}
	switch kind {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		_, err = r.ReadInt8()
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = r.ReadInt64()
	case thrift.DOUBLE:
		_, err = r.ReadFloat64()
	case thrift.BINARY:
		_, err = r.ReadBytes()
	case thrift.LIST:
		var list thrift.List
		for list, err = r.ReadList(); err == nil && list.Size > 0; list.Size-- {
			err = skipThrift(r, list.Type, depth+1)
		}
	case thrift.STRUCT:
		for {
			field, err := r.ReadField()
			if err == nil && field.Type > thrift.FALSE { // a field's truth is in its type
				err = skipThrift(r, field.Type, depth+1)
			}
			if err != nil || field.Type == thrift.STOP {
				return err
			}
		}
	default:
		err = errors.New("a value of an unknown type")
	}
	return err
}
