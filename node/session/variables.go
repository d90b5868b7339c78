package session

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// settingName is the name by which a system variable is kept.
func settingName(name string) string {
	if name = strings.TrimSuffix(strings.ToLower(name), "_one_shot"); name == "tx_read_only" {
		return readOnly
	}
	return name
}

func unknownSetting(name string) error {
	return fault.New(fault.UnknownSetting, "unknown system variable %q%s", name, schema.Suggest(name, slices.Sorted(maps.Keys(settings()))))
}

// Variable implements bind.Outside.
func (st *statement) Variable(name string, isSystem bool) (*plan.Expr, error) {
	if !isSystem {
		return cmp.Or(st.variables[strings.ToLower(name)], plan.Null(schema.Of(schema.Null))), nil
	}
	name, isGlobal := strings.CutPrefix(settingName(name), "global.")
	switch name = settingName(name); {
	case settings()[name].initial == nil:
		return nil, unknownSetting(name)
	case liveSettings[name] != nil:
		return liveSettings[name](st), nil
	case isGlobal:
		return global(st.env.State, name), nil
	}
	return cmp.Or(st.settings[name], global(st.env.State, name)), nil
}

func (st *statement) set(node *ast.SetStmt) error {
	wasOn, wasOpen, pending := st.Autocommits(), st.transaction != nil, st.nextReadOnly
	err := st.atomically(func() error {
		st.nextReadOnly = pending // SET is not the next transaction
		for _, assignment := range node.Variables {
			if err := st.assign(assignment); err != nil {
				return err
			}
		}
		return nil
	})
	if turnedOn := !wasOn && st.Autocommits(); err == nil && (turnedOn || !wasOpen) {
		return st.commit()
	}
	return err
}

func (st *statement) assign(a *ast.VariableAssignment) error {
	name := settingName(a.Name)
	if a.Name == ast.SetNames || a.Name == ast.SetCharset {
		if name = "character_set_client"; a.ExtendValue != nil && !strings.HasSuffix(a.ExtendValue.GetString(), "_bin") {
			st.warn("collation_connection stays " + system.Collation)
		}
	} else if !a.IsSystem {
		value, err := st.value(a.Value)
		if err == nil {
			st.variables[strings.ToLower(a.Name)] = value
			st.assigned("@"+schema.Quote(strings.ToLower(a.Name)), value)
		}
		return err
	}
	known, ok := settings()[name]
	alsoOwn, isGlobal := globals[name]
	switch {
	case !ok:
		return unknownSetting(name)
	case known.accept == nil:
		return fault.New(fault.BadValue, "%s cannot be changed", name)
	case a.IsGlobal && !isGlobal:
		return fault.New(fault.BadValue, "%s belongs to a session, and cannot be set with SET GLOBAL", name)
	case !a.IsGlobal && isGlobal && !alsoOwn:
		return fault.New(fault.BadValue, "%s belongs to the cluster; use SET GLOBAL", name)
	case a.IsGlobal && !st.env.Rights.Has(access.Super):
		return st.env.Rights.Check(access.Super, "", "")
	}
	value, err := st.settingValue(a, name)
	if err == nil {
		value, err = known.accept(st, name, schema.ScalarText(value.Type, value.Value))
	}
	if err == nil && a.IsGlobal {
		st.add(setGlobal(name, value.Value.Int))
	} else if err == nil && name == readOnly && st.parsed.Says("SET", "TRANSACTION") {
		st.nextReadOnly = value
	} else if err == nil {
		st.settings[name] = value
		st.assigned(name, value)
	}
	return err
}

func (st *statement) assigned(spelling string, value *plan.Expr) {
	if st.summary.Assigned == nil {
		st.summary.Assigned = map[string]protocol.Parameter{}
	}
	st.summary.Assigned[spelling] = protocol.Parameter{Type: value.Type, Value: value.Value}
}

// settingValue is value, but takes a bare word as text and knows DEFAULT.
func (st *statement) settingValue(a *ast.VariableAssignment, name string) (*plan.Expr, error) {
	switch node := a.Value.(type) {
	case *ast.ColumnNameExpr:
		return plan.Text(node.Name.Name.O), nil
	case *ast.DefaultExpr:
		if a.IsGlobal {
			return settings()[name].initial, nil
		}
		return global(st.env.State, name), nil
	}
	return st.value(a.Value)
}

func (st *statement) value(node ast.ExprNode) (*plan.Expr, error) {
	value, query, err := bind.Value(st.env, st.parsed, node)
	if err != nil || query == nil {
		return value, err
	}
	_, err = st.compute(query, nil, func(b *vector.Batch) error {
		value = plan.Const(query.Schema[0].Type, b.Columns[0].Scalar(0))
		return nil
	})
	return value, err
}

// do computes expressions and drops their values.
func (st *statement) do(node *ast.DoStmt) (err error) {
	for i := 0; i < len(node.Exprs) && err == nil; i++ {
		_, err = st.value(node.Exprs[i])
	}
	return err
}

// limited gives a query with no LIMIT the session's.
func (st *statement) limited(node ast.Node) ast.Node {
	if most := st.setting(selectLimit).Value.Int; most < math.MaxInt64 {
		limit := &ast.Limit{Count: ast.NewValueExpr(most, "", "")}
		switch query := node.(type) {
		case *ast.SelectStmt:
			query.Limit = cmp.Or(query.Limit, limit)
		case *ast.SetOprStmt:
			query.Limit = cmp.Or(query.Limit, limit)
		}
	}
	return node
}
