package session

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/wire/fault"
)

// The settings that are looked up by name. The first is in milliseconds, and all other times in seconds.
const (
	timeLimit   = "max_execution_time"
	idleLimit   = "wait_timeout"
	stallLimit  = "net_write_timeout"
	retention   = "history_retention"
	replicas    = "replicas"
	readOnly    = "transaction_read_only"
	selectLimit = "sql_select_limit"
	staleness   = "max_staleness"
	clientSite  = "client_site"
	lockWait    = "lock_wait_timeout"
	lockLease   = "lock_lease"
)

// globals has the settings that SET GLOBAL changes, and whether a session may have its own value too.
var globals = map[string]bool{
	timeLimit: true, idleLimit: true, stallLimit: true,
	retention: false, replicas: false, master.RepairDelay: false, master.RepairRate: false, master.HotReads: false, master.HotSeconds: false,
}

const mostCopies = 100

// century is in seconds.
const century = 100 * 365 * 24 * 3600

// setting is a system variable.
type setting struct {
	initial *plan.Expr
	// accept is nil for a setting that cannot be changed.
	accept acceptor
}

// acceptor turns what was given into the value to keep.
type acceptor func(st *statement, name, text string) (*plan.Expr, error)

var settings = sync.OnceValue(func() map[string]setting {
	all := map[string]setting{
		readOnly:                  {plan.Int(0), onOrOff},
		selectLimit:               {plan.Int(math.MaxInt64), rowLimit},
		"autocommit":              {plan.Int(1), onOrOff},
		"cte_max_recursion_depth": {plan.Int(master.UsualRounds), between(0, math.MaxInt64)},
		"function_time_limit":     {plan.Int(master.UsualFunctionSeconds), between(1, century)},
		"function_memory_limit":   {plan.Int(master.UsualFunctionMemory), between(128<<20, 1<<50)},
		timeLimit:                 {plan.Int(0), between(0, 1000*century)},
		idleLimit:                 {plan.Int(8 * 3600), between(1, century)},
		stallLimit:                {plan.Int(600), between(1, century)},
		staleness:                 {plan.Int(0), between(0, 3600)},
		clientSite:                {plan.Text(""), func(_ *statement, _, text string) (*plan.Expr, error) { return plan.Text(text), nil }},
		lockWait:                  {plan.Int(50), between(0, century)},
		lockLease:                 {plan.Int(60), between(1, 3600)},

		retention:          {plan.Int(catalog.DefaultRetention / schema.Second), between(0, century)},
		replicas:           {plan.Int(catalog.DefaultReplicas), between(1, mostCopies)},
		master.RepairDelay: {plan.Int(master.Global(&catalog.State{}, master.RepairDelay)), between(0, century)},
		master.RepairRate:  {plan.Int(master.Global(&catalog.State{}, master.RepairRate)), between(1000, 1<<50)},
		master.HotReads:    {plan.Int(master.Global(&catalog.State{}, master.HotReads)), between(1, math.MaxInt64)},
		master.HotSeconds:  {plan.Int(master.Global(&catalog.State{}, master.HotSeconds)), between(1, 24*3600)},
	}
	maps.Copy(all, driverSettings())
	return all
})

func onOrOff(_ *statement, name, text string) (*plan.Expr, error) {
	if at := slices.Index([]string{"0", "1", "off", "on", "false", "true"}, strings.ToLower(text)); at >= 0 {
		return plan.Int(int64(at % 2)), nil
	}
	return nil, fault.New(fault.BadValue, "%s must be ON or OFF", name)
}

func between(least, most int64) acceptor {
	return func(_ *statement, name, text string) (*plan.Expr, error) {
		if n, ok := schema.ParseInt([]byte(text)); ok && n >= least && n <= most {
			return plan.Int(n), nil
		}
		return nil, fault.New(fault.BadValue, "%s must be a whole number from %d to %d", name, least, most)
	}
}

// rowLimit also takes the largest unsigned number, which is how MySQL spells no limit.
func rowLimit(st *statement, name, text string) (*plan.Expr, error) {
	if n, err := strconv.ParseUint(text, 10, 64); err == nil {
		return plan.Int(int64(min(n, math.MaxInt64))), nil
	}
	return between(0, math.MaxInt64)(st, name, text)
}

// oneOf accepts the spellings of the only value that a setting can have.
func oneOf(reason string, spellings ...string) acceptor {
	return func(_ *statement, name, text string) (*plan.Expr, error) {
		if !slices.Contains(spellings, strings.ToLower(text)) {
			return nil, fault.New(fault.Unsupported, "%s cannot be %s: %s", name, text, reason)
		}
		return plan.Text(spellings[0]), nil
	}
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
