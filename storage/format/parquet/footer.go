package parquet

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
)

const magic = "PAR1"

// Recognise reports whether a file that starts so is Parquet.
func Recognise(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// rowGroup locates a row group. Parts carry theirs, so that reading a part need
// not decode the footer again.
type rowGroup struct {
	Rows   int64
	Chunks []chunk // one for each leaf of the schema
}

// chunk locates the pages of one leaf in one row group.
type chunk struct {
	At, Values int64
	Codec      format.CompressionCodec
}

// Inspect reads the files' footers.
func Inspect(ctx context.Context, paths []string, _ source.Options) ([]source.File, []source.Part, error) {
	return source.InspectEach(ctx, paths, func(_ context.Context, file *source.File, in io.ReaderAt) ([]source.Part, error) {
		parts, err := inspect(in, file)
		return parts, source.Damaged(file.Path, "Parquet", err)
	})
}

func inspect(in io.ReaderAt, file *source.File) (parts []source.Part, err error) {
	defer source.Contain(&err)
	footer, err := readFooter(in, file.Size)
	if err != nil {
		return nil, err
	}
	root, err := buildTree(footer.Schema)
	if err != nil {
		return nil, err
	}
	names := make([]string, len(root.Children))
	for i, field := range root.Children {
		names[i] = field.Name
	}
	source.MakeUnique(names)
	for i, field := range root.Children {
		file.Columns = append(file.Columns, schema.Column{Name: names[i], Type: field.columnType()})
	}
	if file.Detail, err = json.Marshal(root); err != nil {
		return nil, err
	}
	return cutParts(footer.RowGroups, root.Leaves)
}

func readFooter(in io.ReaderAt, size int64) (*format.FileMetaData, error) {
	var tail [8]byte
	if _, err := in.ReadAt(tail[:], max(size-8, 0)); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	if string(tail[4:]) == "PARE" {
		return nil, fault.New(fault.Unsupported, "encrypted Parquet is not supported")
	}
	if string(tail[4:]) != magic || length > size-12 {
		return nil, errors.New("it does not end with a footer; was it cut short?")
	}
	data, footer := make([]byte, length), new(format.FileMetaData)
	if _, err := in.ReadAt(data, size-8-length); err != nil {
		return nil, err
	}
	if _, err := unmarshal(data, footer); err != nil {
		return nil, err
	}
	if footer.EncryptionAlgorithm.Value != nil {
		return nil, fault.New(fault.Unsupported, "encrypted Parquet is not supported")
	}
	return footer, nil
}

// boundedReader refuses a list that the bytes could not hold, before the
// decoder allocates it.
type boundedReader struct {
	thrift.BytesReader
	size int
}

func (r boundedReader) ReadList() (thrift.List, error) {
	list, err := r.BytesReader.ReadList()
	if err == nil && int(list.Size) > r.size {
		err = io.ErrUnexpectedEOF
	}
	return list, err
}

// unmarshal decodes the start of data and returns how many bytes that took.
func unmarshal[T format.FileMetaData | format.PageHeader](data []byte, into *T) (int, error) {
	r := new(thrift.CompactProtocol).NewReaderFromBytes(data)
	err := thrift.NewDecoder(boundedReader{r, len(data)}).Decode(into)
	return r.BytesRead(), err
}

// cutParts joins small row groups.
func cutParts(groups []format.RowGroup, leaves int) (parts []source.Part, err error) {
	part := source.Part{First: 1}
	var located []rowGroup
	for i, g := range groups {
		if len(g.Columns) != leaves || g.NumRows < 0 {
			return nil, fmt.Errorf("row group %d does not match the schema", i)
		}
		group := rowGroup{Rows: g.NumRows}
		for _, c := range g.Columns {
			if c.FilePath != "" {
				return nil, fault.New(fault.Unsupported, "its rows are in another file, %s; read that instead", c.FilePath)
			}
			m := &c.MetaData
			at := m.DataPageOffset
			if m.DictionaryPageOffset > 0 && (m.DictionaryPageOffset < at || at == 0) {
				at = m.DictionaryPageOffset
			}
			group.Chunks = append(group.Chunks, chunk{at, m.NumValues, m.Codec})
			part.Bytes += max(8*m.NumValues, m.TotalUncompressedSize, m.SizeStatistics.UnencodedByteArrayDataBytes)
		}
		located, part.Rows, part.To = append(located, group), part.Rows+g.NumRows, int64(i+1)
		if part.Rows != 0 && (part.Bytes >= source.PartBytes/2 || i == len(groups)-1) {
			if part.Detail, err = json.Marshal(located); err != nil {
				return nil, err
			}
			parts = append(parts, part)
			part, located = source.Part{From: part.To, First: part.First + part.Rows}, nil
		}
	}
	return parts, nil
}
