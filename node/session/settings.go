package session

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/mysql"
	"github.com/sphereql/sphere/wire/vector"
)

// retention is the one setting that the catalog holds, in seconds.
const retention = "history_retention"

// century is in seconds.
const century = 100 * 365 * 24 * 3600

// setting is a system variable.
type setting struct {
	initial *plan.Expr
	// accept turns what was given into the value to keep. It is nil for a setting
	// that cannot be changed.
	accept func(st *statement, name, text string) (*plan.Expr, error)
}

var settings = sync.OnceValue(func() map[string]setting {
	utf8 := oneOf("only UTF-8 is supported", "utf8mb4", "utf8", "utf8mb3", "binary", "null")
	return map[string]setting{
		"autocommit":              {plan.Int(1), onOrOff},
		"cte_max_recursion_depth": {plan.Int(100_000), between(0, math.MaxInt64)},
		"function_time_limit":     {plan.Int(20), between(1, century)},
		"function_memory_limit":   {plan.Int(1 << 30), between(128<<20, 1<<50)},
		retention:                 {plan.Int(0), between(0, century)},

		"character_set_client":     {plan.Text("utf8mb4"), utf8},
		"character_set_connection": {plan.Text("utf8mb4"), utf8},
		"character_set_results":    {plan.Text("utf8mb4"), utf8},
		"character_set_server":     {initial: plan.Text("utf8mb4")},
		"collation_connection":     noEffect("utf8mb4_bin"),
		"collation_server":         {initial: plan.Text("utf8mb4_bin")},
		"connection_id":            {initial: plan.Int(0)},
		"lower_case_table_names":   {initial: plan.Int(2)},
		"max_allowed_packet":       {initial: plan.Int(parse.MaxBytes)},
		"sql_mode":                 noEffect("ONLY_FULL_GROUP_BY,STRICT_ALL_TABLES,PIPES_AS_CONCAT"),
		"time_zone":                {plan.Text("+00:00"), oneOf("times are in UTC; use convert_tz", "+00:00", "utc", "system")},
		"transaction_isolation":    noEffect("REPEATABLE-READ"),
		"tx_isolation":             noEffect("REPEATABLE-READ"),
		"user":                     {initial: plan.Text("")},
		"version":                  {initial: plan.Text(mysql.Version)},
		"version_comment":          {initial: plan.Text("SphereQL")},
	}
})

func onOrOff(_ *statement, name, text string) (*plan.Expr, error) {
	if at := slices.Index([]string{"0", "1", "off", "on", "false", "true"}, strings.ToLower(text)); at >= 0 {
		return plan.Int(int64(at % 2)), nil
	}
	return nil, fault.New(fault.BadValue, "%s must be ON or OFF", name)
}

func between(least, most int64) func(*statement, string, string) (*plan.Expr, error) {
	return func(_ *statement, name, text string) (*plan.Expr, error) {
		if n, ok := schema.ParseInt([]byte(text)); ok && n >= least && n <= most {
			return plan.Int(n), nil
		}
		return nil, fault.New(fault.BadValue, "%s must be a whole number from %d to %d", name, least, most)
	}
}

// oneOf accepts the spellings of the only value that a setting can have.
func oneOf(reason string, spellings ...string) func(*statement, string, string) (*plan.Expr, error) {
	return func(_ *statement, name, text string) (*plan.Expr, error) {
		if !slices.Contains(spellings, strings.ToLower(text)) {
			return nil, fault.New(fault.Unsupported, "%s cannot be %s: %s", name, text, reason)
		}
		return plan.Text(spellings[0]), nil
	}
}

// noEffect is for what drivers set unasked, and would fail to connect without.
func noEffect(kept string) setting {
	return setting{plan.Text(kept), func(st *statement, name, text string) (*plan.Expr, error) {
		if !strings.EqualFold(text, kept) {
			st.warn(fmt.Sprintf("%s stays %s", name, kept))
		}
		return plan.Text(kept), nil
	}}
}

func (s *Session) setting(name string) *plan.Expr {
	if value := s.settings[name]; value != nil {
		return value
	}
	return settings()[name].initial
}

func unknownSetting(name string) error {
	return fault.New(fault.UnknownSetting, "unknown system variable %q%s", name, schema.Suggest(name, slices.Sorted(maps.Keys(settings()))))
}

// Variable implements bind.Outside.
func (st *statement) Variable(name string, system bool) (*plan.Expr, error) {
	switch name = strings.ToLower(name); {
	case !system && st.variables[name] != nil:
		return st.variables[name], nil
	case !system:
		return plan.Null(schema.Of(schema.Null)), nil
	case name == retention:
		return plan.Int(st.env.State.Retention / schema.Second), nil
	case name == "user":
		return plan.Text(st.user + "@%"), nil
	case name == "connection_id":
		return plan.Int(st.id), nil
	case st.setting(name) == nil:
		return nil, unknownSetting(name)
	}
	return st.setting(name), nil
}

func (st *statement) set(node *ast.SetStmt) error {
	wasOn, wasOpen := st.setting("autocommit").Value.Int == 1, st.transaction != nil
	err := st.atomically(func() error {
		for _, assignment := range node.Variables {
			if err := st.assign(assignment); err != nil {
				return err
			}
		}
		return nil
	})
	if turnedOn := !wasOn && st.setting("autocommit").Value.Int == 1; err == nil && (turnedOn || !wasOpen) {
		return st.commit()
	}
	return err
}

func (st *statement) assign(a *ast.VariableAssignment) error {
	name := strings.TrimSuffix(strings.ToLower(a.Name), "_one_shot")
	if a.Name == ast.SetNames || a.Name == ast.SetCharset {
		name = "character_set_client"
	} else if !a.IsSystem {
		value, err := st.value(a.Value)
		if err == nil {
			st.variables[strings.ToLower(a.Name)] = value
		}
		return err
	}
	known, ok := settings()[name]
	switch {
	case !ok:
		return unknownSetting(name)
	case known.accept == nil:
		return fault.New(fault.BadValue, "%s cannot be changed", name)
	case a.IsGlobal != (name == retention):
		return fault.New(fault.BadValue, "%s is the only variable set with SET GLOBAL, and is set no other way", retention)
	}
	value, err := st.settingValue(name, a.Value)
	if err == nil {
		value, err = known.accept(st, name, schema.ScalarText(value.Type, value.Value))
	}
	if err == nil && name == retention {
		st.add(catalog.Change{SetRetention: &catalog.SetRetention{Retention: value.Value.Int * schema.Second}})
	} else if err == nil {
		st.settings[name] = value
	}
	return err
}

// settingValue is value, but takes a bare word as text and knows DEFAULT.
func (st *statement) settingValue(name string, node ast.ExprNode) (*plan.Expr, error) {
	switch node := node.(type) {
	case *ast.ColumnNameExpr:
		return plan.Text(node.Name.Name.O), nil
	case *ast.DefaultExpr:
		if name == retention {
			return plan.Int(catalog.DefaultRetention / schema.Second), nil
		}
		return settings()[name].initial, nil
	}
	return st.value(node)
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
