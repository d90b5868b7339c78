package bind

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/expr"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/storage/format/gensort"
	"github.com/sphereql/sphere/wire/fault"
)

// table binds a part of block s's FROM clause. A LATERAL table in it sees the
// fields to its left.
func (b *binder) table(s *scope, left []field, node ast.ResultSetNode) relation {
	source, ok := node.(*ast.TableSource)
	if !ok {
		return b.join(s, left, node.(*ast.Join))
	}
	alias, names := parse.Alias(source)
	var r relation
	if name, ok := source.Source.(*ast.TableName); ok {
		r, alias = b.named(s, name, alias), cmp.Or(alias, name.Name.O)
	} else if function, args, ok := parse.TableFunction(source.Source); ok {
		if f := b.Function(function); f != nil {
			r = b.userTable(s, left, f, args)
		} else {
			r = b.tableFunction(function, args)
		}
		alias = cmp.Or(alias, r.fields[0].table)
	} else if join, ok := source.Source.(*ast.Join); ok {
		return b.join(s, left, join)
	} else if source.Lateral {
		b.laterals++
		r = b.query(&scope{parent: s, fields: left}, source.Source)
	} else {
		r = b.query(s, source.Source)
	}
	for _, f := range r.fields {
		if origin := b.origins[f.id]; origin != nil {
			origin.Alias = alias
		}
	}
	return renamed(r, alias, names)
}

// renamed gives a relation a name, and its first columns too.
func renamed(r relation, table string, names []string) relation {
	if len(names) > len(r.fields) {
		fail(fault.ColumnCount, "%q has %d columns but is given %d names", table, len(r.fields), len(names))
	}
	fields := slices.Clone(r.fields)
	for i := range fields {
		if fields[i].table = table; i < len(names) {
			fields[i].name = names[i]
		}
	}
	return relation{r.node, fields}
}

func (b *binder) fieldsFor(table string, columns []schema.Column) (r relation) {
	for _, c := range columns {
		r.fields = append(r.fields, field{table: table, name: c.Name, id: b.columns.New(c.Name, c.Type)})
	}
	return r
}

func (b *binder) read(columns []schema.Column, source *logical.Source) relation {
	r := b.fieldsFor(source.Name, columns)
	r.node = logical.Literal("", r.ids(), nil)
	r.node.Source = source
	return r
}

// withRowID adds to a Read of a table the column that numbers its rows.
func (b *binder) withRowID(read *logical.Node) int {
	id := b.columns.New("row_id", schema.Of(schema.BigInt))
	read.Columns, read.Fields = append(read.Columns, id), append(read.Fields, plan.RowID)
	return id
}

func (b *binder) named(s *scope, name *ast.TableName, alias string) (r relation) {
	refuse(len(name.PartitionNames) > 0, "PARTITION (…)")
	refuse(name.TableSample != nil, "TABLESAMPLE")
	refuse(len(name.IndexHints) > 0, "an index hint")
	database := cmp.Or(name.Schema.O, b.Database)
	if c := s.findCTE(name.Name.O); c != nil && name.Schema.O == "" {
		refuse(name.AsOf != nil, "AS OF on a WITH query")
		return b.useCTE(c)
	}
	if catalog.IsVirtual(database) {
		refuse(name.AsOf != nil, "AS OF on a system table")
		r = b.literalRows(name.Name.O, must(b.Outside.SystemTable(database, name.Name.O)))
	} else if table := b.readable(s, database, name); table.View != nil {
		refuse(name.AsOf != nil, "AS OF on a view")
		if table.IsMaterialised() && !b.materialising {
			r = b.materialised(table).read()
		} else {
			r = b.view(table)
		}
		b.originate(r, database, table)
	} else {
		if name.AsOf != nil && (!b.Describing || !isMarker(name.AsOf.TsExpr)) {
			table = must(b.State.AsOf(table, b.moment(name.AsOf.TsExpr), b.Now.UnixMicro()))
		}
		r = b.read(table.Columns, &logical.Source{Name: table.Name, Table: table, Partition: b.partitionValue(table)})
		if b.originate(r, database, table); s == b.changing && name.AsOf == nil {
			b.targets = append(b.targets, target{Target{database, table}, cmp.Or(alias, name.Name.O), r.ids(), b.withRowID(r.node)})
		}
	}
	for i := range r.fields {
		r.fields[i].database = database
	}
	return r
}

func (b *binder) moment(node ast.ExprNode) int64 {
	at := must(expr.Fold(must(scalar.Cast(b.constant(node, "AS OF TIMESTAMP"), schema.Of(schema.DateTime)))))
	if at.Null {
		fail(fault.BadValue, "AS OF TIMESTAMP cannot be NULL")
	}
	return at.Int
}

func (b *binder) view(table *catalog.Table) relation {
	if slices.ContainsFunc(b.views, func(v *catalog.Table) bool { return v.ID == table.ID }) {
		fail(fault.General, "view %q is defined in terms of itself", table.Name)
	}
	if b.viewUses++; b.viewUses > MaxViewUses {
		fail(fault.Limit, "the query is too large: its views use one another more than %d times", MaxViewUses)
	}
	statement, database, rights := b.statement, b.Database, b.Rights
	if table.View.Definer != "" {
		b.Rights = access.RightsOf(b.State, table.View.Definer)
	}
	b.statement, b.Database, b.views = must(b.Parse(table.View.Query)), table.View.Database, append(b.views, table)
	r := b.query(nil, b.statement.Node)
	b.statement, b.Database, b.Rights, b.views = statement, database, rights, b.views[:len(b.views)-1]

	// A star in the view may have come to mean other columns.
	out := relation{node: r.node}
	for i, name := range table.View.Fields {
		at := slices.IndexFunc(r.fields, func(f field) bool { return f.name == name })
		if at < 0 {
			fail(fault.UnknownColumn, "view %q no longer works: its query has lost the column %q", table.Name, name)
		}
		out.fields = append(out.fields, field{name: table.Columns[i].Name, id: r.fields[at].id})
		r.fields = slices.Delete(slices.Clone(r.fields), at, at+1)
	}
	return out
}

func (b *binder) tableFunction(name string, nodes []ast.ExprNode) relation {
	if !slices.Contains(tableFunctions, name) {
		fail(fault.UnknownFunction, "unknown table function %q%s", name, schema.Suggest(name, append(b.FunctionNames(), tableFunctions...)))
	}
	var args []*plan.Expr
	for _, node := range nodes {
		if node == nil {
			fail(fault.Syntax, "%s cannot take *", name)
		}
		args = append(args, b.constant(node, "an argument of "+name))
	}
	usage := func(ok bool, text string) {
		if !ok {
			fail(fault.Syntax, "wrong arguments; use %s", text)
		}
	}
	source := &logical.Source{Name: name}
	switch name {
	case "numbers":
		usage(len(args) == 1, "numbers(count)")
		source.Numbers = &plan.Numbers{Count: count(args[0], "the argument of numbers")}
		return b.read([]schema.Column{{Name: "number", Type: schema.Of(schema.BigInt)}}, source)
	case "records":
		usage(len(args) >= 1 && len(args) <= 2 && args[0].Type.IsText() && !args[0].Value.Null, recordsUsage)
		return b.records(args[0].Value.Bytes, args[1:])
	case "gensort":
		usage(len(args) >= 1 && len(args) <= 3, "gensort(records [, ascii [, skew]])")
		flag := func(i int) bool { return i < len(args) && scalar.IsTrue(must(scalar.Condition(args[i]))) }
		source.Records = &plan.Records{Count: count(args[0], "the number of records"), Kind: gensort.Kind{ASCII: flag(1), Skew: flag(2)}}
		return b.read(gensort.Columns(), source)
	}
	usage(len(args) == 1 && args[0].Type.IsText() && !args[0].Value.Null, "FROM 'path'")
	check(b.Rights.Check(access.File, "", ""))
	source.File = &plan.File{Source: must(b.Outside.Files(args[0].Value.Bytes))}
	source.Name, _, _ = strings.Cut(filepath.Base(args[0].Value.Bytes), ".")
	return b.read(source.File.Source.Columns, source)
}

func (b *binder) readUpload(columns []schema.Column) relation {
	return b.read(columns, &logical.Source{Name: "upload", Source: plan.Source{Upload: &plan.Upload{Types: schema.Layout(columns)}}})
}
