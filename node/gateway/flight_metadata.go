package gateway

import (
	"context"
	"math"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/flightsql"
	"github.com/sphereql/sphere/wire/mysql"
)

// Facts implements flightsql.Backend. The codes are JDBC's.
func (g *Gateway) Facts() flightsql.Facts {
	const unbounded = math.MaxInt32
	length := []string{"length"}
	return flightsql.Facts{Name: system.Engine, Version: mysql.Version, Keywords: system.ReservedWords(), Types: []flightsql.Type{
		{Name: "BOOLEAN", Code: -7, Size: 1, Numeric: true}, {Name: "TINYINT", Code: -6, Size: 3, Numeric: true}, {Name: "SMALLINT", Code: 5, Size: 5, Numeric: true},
		{Name: "INT", Code: 4, Size: 10, Numeric: true}, {Name: "BIGINT", Code: -5, Size: 19, Numeric: true},
		{Name: "FLOAT", Code: 7, Size: 7, Numeric: true}, {Name: "DOUBLE", Code: 8, Size: 15, Numeric: true},
		{Name: "DECIMAL", Code: 3, Size: schema.MaxPrecision, MaxScale: schema.MaxPrecision, Parameters: []string{"precision", "scale"}, Numeric: true},
		{Name: "CHAR", Code: 1, Size: unbounded, Parameters: length}, {Name: "VARCHAR", Code: 12, Size: unbounded, Parameters: length},
		{Name: "TEXT", Code: -1, Size: unbounded}, {Name: "JSON", Code: -1, Size: unbounded},
		{Name: "BINARY", Code: -2, Size: 1 << 16, Parameters: length}, {Name: "VARBINARY", Code: -3, Size: unbounded, Parameters: length}, {Name: "BLOB", Code: -4, Size: unbounded},
		{Name: "DATE", Code: 91, Size: 10}, {Name: "TIME", Code: 92, Size: 15, MaxScale: 6}, {Name: "DATETIME", Code: 93, Size: 26, MaxScale: 6},
	}}
}

func typeName(t schema.Type) string {
	name, _, _ := strings.Cut(t.String(), "(")
	return name
}

func like(name, pattern string) bool {
	test, err := scalar.Call("ilike", plan.Text(name), plan.Text(pattern))
	return err == nil && scalar.IsTrue(test)
}

// eachDatabase visits those that the user may know of, with only the tables that it may.
func (s *flightSession) eachDatabase(ctx context.Context, pattern string, visit func(*catalog.Database)) error {
	state, err := s.user.gateway.current(ctx)
	if err != nil {
		return err
	}
	for _, db := range (system.Reader{Master: s.user.gateway.Master, State: state, Rights: access.RightsOf(state, s.user.Key())}).Databases() {
		if like(db.Name, pattern) {
			visit(db)
		}
	}
	return nil
}

func (s *flightSession) Schemas(ctx context.Context, pattern string) (names []string, err error) {
	err = s.eachDatabase(ctx, pattern, func(db *catalog.Database) { names = append(names, db.Name) })
	return names, err
}

func (s *flightSession) Tables(ctx context.Context, schemaPattern, pattern string) (tables []flightsql.Table, err error) {
	err = s.eachDatabase(ctx, schemaPattern, func(db *catalog.Database) {
		for _, name := range db.TableNames() {
			table, kind := db.Tables[schema.Fold(name)], flightsql.BaseTable
			if catalog.IsVirtual(db.Name) {
				kind = flightsql.SystemTable
			} else if table.View != nil {
				kind = flightsql.View
			}
			if like(name, pattern) {
				tables = append(tables, flightsql.Table{Schema: db.Name, Name: name, Type: kind, Columns: arrowSchema(table.Columns)})
			}
		}
	})
	return tables, err
}
