package flightsql

import (
	"context"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/flight/flightsql/schema_ref"
	pb "github.com/apache/arrow/go/v15/arrow/flight/gen/flight"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"google.golang.org/protobuf/proto"
)

// listedRows is how many rows of metadata go in one message, which clients keep to 4 MiB.
const listedRows = 128

// lister adds the rows of some metadata.
type lister func(ctx context.Context, session Session, rows *listing) error

// metadata gives the schema of a command's answer. The lister is nil for catalogs and keys, of which there are none.
func (s *Server) metadata(command proto.Message) (*arrow.Schema, lister, error) {
	switch command := command.(type) {
	case *pb.CommandGetCatalogs:
		return schema_ref.Catalogs, nil, nil
	case *pb.CommandGetDbSchemas:
		return schema_ref.DBSchemas, listSchemas(command), nil
	case *pb.CommandGetTables:
		if command.IncludeSchema {
			return schema_ref.TablesWithIncludedSchema, listTables(command), nil
		}
		return schema_ref.Tables, listTables(command), nil
	case *pb.CommandGetTableTypes:
		return schema_ref.TableTypes, listTableTypes, nil
	case *pb.CommandGetXdbcTypeInfo:
		return schema_ref.XdbcTypeInfo, s.listTypes(command), nil
	case *pb.CommandGetSqlInfo:
		return schema_ref.SqlInfo, s.listFacts(command), nil
	case *pb.CommandGetPrimaryKeys:
		return schema_ref.PrimaryKeys, nil, nil
	case *pb.CommandGetExportedKeys, *pb.CommandGetImportedKeys, *pb.CommandGetCrossReference:
		return schema_ref.CrossReference, nil, nil
	}
	return nil, nil, unsupported(command)
}

func (s *Server) sendMetadata(ctx context.Context, command proto.Message, out Results) error {
	schema, list, err := s.metadata(command)
	if err != nil {
		return err
	}
	rows := &listing{builder: array.NewRecordBuilder(memory.DefaultAllocator, schema), kept: kept{schema: schema}}
	if list != nil {
		if err := s.within(ctx, place{}, func(session Session) error { return list(ctx, session, rows) }); err != nil {
			return err
		}
	}
	rows.cut()
	return rows.send(out)
}

// listing builds records a row at a time.
type listing struct {
	builder *array.RecordBuilder
	kept
}

// add takes a value for each column, of the Go type that suits it, or nil.
func (l *listing) add(values ...any) {
	for i, column := range l.builder.Fields() {
		appendValue(column, values[i])
	}
	if l.builder.Field(0).Len() == listedRows {
		l.cut()
	}
}

func (l *listing) cut() {
	if l.builder.Field(0).Len() > 0 {
		l.records = append(l.records, l.builder.NewRecord())
	}
}

func appendValue(column array.Builder, value any) {
	if union, ok := column.(*array.DenseUnionBuilder); ok { // that of SqlInfo
		var member int
		switch value.(type) {
		case bool:
			member = 1
		case int64:
			member = 2
		case int32:
			member = 3
		case []string:
			member = 4
		}
		union.Append(arrow.UnionTypeCode(member))
		column = union.Child(member)
	}
	switch value := value.(type) {
	case string:
		column.(*array.StringBuilder).Append(value)
	case []byte:
		column.(*array.BinaryBuilder).Append(value)
	case bool:
		column.(*array.BooleanBuilder).Append(value)
	case int32:
		column.(*array.Int32Builder).Append(value)
	case uint32:
		column.(*array.Uint32Builder).Append(value)
	case int64:
		column.(*array.Int64Builder).Append(value)
	case []string:
		list := column.(*array.ListBuilder)
		list.Append(true)
		list.ValueBuilder().(*array.StringBuilder).AppendValues(value, nil)
	default:
		column.AppendNull()
	}
}

func patternOf(given *string) string {
	if given == nil {
		return "%"
	}
	return *given
}

func listSchemas(command *pb.CommandGetDbSchemas) lister {
	return func(ctx context.Context, session Session, rows *listing) error {
		names, err := session.Schemas(ctx, patternOf(command.DbSchemaFilterPattern))
		for i := 0; i < len(names) && command.GetCatalog() == ""; i++ {
			rows.add(nil, names[i])
		}
		return err
	}
}

func listTables(command *pb.CommandGetTables) lister {
	return func(ctx context.Context, session Session, rows *listing) error {
		tables, err := session.Tables(ctx, patternOf(command.DbSchemaFilterPattern), patternOf(command.TableNameFilterPattern))
		for _, t := range tables {
			if command.GetCatalog() == "" && (len(command.TableTypes) == 0 || slices.Contains(command.TableTypes, t.Type)) {
				rows.add(nil, t.Schema, t.Name, t.Type, serialise(t.Columns))
			}
		}
		return err
	}
}

func listTableTypes(_ context.Context, _ Session, rows *listing) error {
	for _, name := range []string{SystemTable, BaseTable, View} {
		rows.add(name)
	}
	return nil
}
