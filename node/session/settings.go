package session

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/mysql"
	"github.com/sphereql/sphere/wire/vector"
)

// The settings that are looked up by name. The first is in milliseconds, and all other times in seconds.
const (
	timeLimit  = "max_execution_time"
	idleLimit  = "wait_timeout"
	stallLimit = "net_write_timeout"
	retention  = "history_retention"
	replicas   = "replicas"
)

// globals has the settings that SET GLOBAL changes, and whether a session may have its own value too.
var globals = map[string]bool{
	timeLimit: true, idleLimit: true, stallLimit: true,
	retention: false, replicas: false, master.RepairDelay: false, master.RepairRate: false,
}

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
		timeLimit:                 {plan.Int(0), between(0, 1000*century)},
		idleLimit:                 {plan.Int(8 * 3600), between(1, century)},
		stallLimit:                {plan.Int(600), between(1, century)},

		retention:          {plan.Int(catalog.DefaultRetention / schema.Second), between(0, century)},
		replicas:           {plan.Int(catalog.DefaultReplicas), between(1, 100)},
		master.RepairDelay: {plan.Int(master.Global(&catalog.State{}, master.RepairDelay)), between(0, century)},
		master.RepairRate:  {plan.Int(master.Global(&catalog.State{}, master.RepairRate)), between(1000, 1<<50)},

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
	return global(s.master.Log.State(), name)
}

func global(state *catalog.State, name string) *plan.Expr {
	switch value, set := state.Settings[name]; {
	case set:
		return plan.Int(value)
	case name == retention:
		return plan.Int(state.Retention / schema.Second)
	case name == replicas:
		return plan.Int(int64(state.Replicas))
	}
	return settings()[name].initial
}

func setGlobal(name string, value int64) catalog.Change {
	switch name {
	case retention:
		return catalog.Change{SetRetention: &catalog.SetRetention{Retention: value * schema.Second}}
	case replicas:
		return catalog.Change{SetReplicas: &catalog.SetReplicas{Replicas: int(value)}}
	}
	return catalog.Change{SetSetting: &catalog.SetSetting{Name: name, Value: value}}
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
	case name == "user":
		return plan.Text(st.Account.Name + "@" + st.Account.Host), nil
	case name == "connection_id":
		return plan.Int(st.ID), nil
	case st.setting(name) == nil:
		return nil, unknownSetting(name)
	}
	return cmp.Or(st.settings[name], global(st.env.State, name)), nil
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
