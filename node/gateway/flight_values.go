package gateway

import (
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	arrowsql "github.com/apache/arrow/go/v15/arrow/flight/flightsql"

	"github.com/sphereql/sphere/catalog/record"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/protocol"
	ipc "github.com/sphereql/sphere/storage/format/arrow"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/flightsql"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// messageBytes is what a message of rows aims for. Clients refuse one of over 4 MiB unless told otherwise.
	messageBytes = 512 << 10
	// maxValues bounds the parameters of a call, a great many of which a few bytes can claim.
	maxValues = 4 << 20
)

// parameterRows has one empty row for a statement with no parameters.
func parameterRows(stream []byte) (rows [][]protocol.Parameter, err error) {
	var columns []schema.Column
	if stream != nil {
		bytes := 0
		columns, err = ipc.Decode(stream, func(columns []schema.Column, b *vector.Batch) error {
			if bytes += b.Size(); (len(rows)+b.Rows)*len(columns) > maxValues || bytes > 2*flightsql.MaxUpload {
				return fault.New(fault.Limit, "a call may have %d parameters, of %d bytes in all; bind fewer rows at once, or use sphere import", maxValues, 2*flightsql.MaxUpload)
			}
			for row := range b.Rows {
				values := make([]protocol.Parameter, len(columns))
				for i, v := range b.Columns {
					values[i] = protocol.Parameter{Type: columns[i].Type, Value: v.Scalar(row)}
				}
				rows = append(rows, values)
			}
			return nil
		})
	}
	if err == nil && len(columns) == 0 {
		return [][]protocol.Parameter{nil}, nil
	}
	return rows, err
}

// arrowSchema makes a TIME a time of day, which is what drivers can read.
func arrowSchema(columns []schema.Column) *arrow.Schema {
	fields := record.Schema(columns).Fields()
	for i, column := range columns {
		facts := arrowsql.NewColumnMetadataBuilder().TypeName(typeName(column.Type))
		switch column.Type.ID {
		case schema.Time:
			fields[i].Type = arrow.FixedWidthTypes.Time64us
		case schema.Decimal:
			facts.Precision(int32(column.Type.Precision)).Scale(int32(column.Type.Scale))
		}
		if origin := column.Origin; origin != nil {
			fields[i].Nullable = !origin.NotNull
			facts.SchemaName(origin.Database).TableName(origin.Table)
		}
		fields[i].Metadata = facts.Metadata()
	}
	return arrow.NewSchema(fields, nil)
}

// arrowRows gathers a result's batches into messages.
type arrowRows struct {
	out     flightsql.Results
	columns []schema.Column
	schema  *arrow.Schema
	pending *vector.Batch
}

func (a *arrowRows) Columns(columns []schema.Column) error {
	a.columns, a.schema, a.pending = columns, arrowSchema(columns), vector.NewBatch(schema.Layout(columns))
	return a.out.Begin(a.schema)
}

func (a *arrowRows) Rows(b *vector.Batch) error {
	if b.Rows > 1 && b.Size() > messageBytes {
		half := vector.NewBatch(b.Types())
		half.View(b, 0, b.Rows/2)
		if err := a.Rows(half); err != nil {
			return err
		}
		half.View(b, b.Rows/2, b.Rows)
		return a.Rows(half)
	}
	if a.pending.Append(b); a.pending.Size() < messageBytes {
		return nil
	}
	return a.flush()
}

func (a *arrowRows) flush() error {
	if a.pending == nil || a.pending.Rows == 0 {
		return nil
	}
	defer a.pending.Reset()
	for i, column := range a.columns {
		if column.Type.ID == schema.Time && slices.ContainsFunc(a.pending.Columns[i].Ints, func(x int64) bool { return x < 0 || x >= schema.Day }) {
			return fault.New(fault.OutOfRange, "column %q has a time that is not within one day, as Arrow's are; cast it to CHAR, or use time_to_sec", column.Name)
		}
	}
	return a.out.Write(record.Make(a.schema, a.pending))
}
