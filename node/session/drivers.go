package session

import (
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/mysql"
	"github.com/sphereql/sphere/wire/vector"
)

// driverSettings are those of MySQL's that its drivers and tools read or set unasked. Each
// tells the truth about this server, and none changes what it does.
func driverSettings() map[string]setting {
	utf8 := setting{plan.Text(system.Charset), oneOf("only UTF-8 is supported", system.Charset, "utf8", "utf8mb3", "binary", "null")}
	isolation := refusing(noEffect("REPEATABLE-READ"), "transactions have snapshot isolation", "SERIALIZABLE")
	all := map[string]setting{
		"character_set_client": utf8, "character_set_connection": utf8, "character_set_results": utf8,
		"collation_connection": noEffect(system.Collation), "transaction_isolation": isolation, "tx_isolation": isolation,
		"default_storage_engine": noEffect(system.Engine), "default_tmp_storage_engine": noEffect(system.Engine), "lc_messages": noEffect("en_US"),
		"session_track_schema": noEffect("OFF"), "session_track_system_variables": noEffect(""),
		"sql_mode": refusing(noEffect("ONLY_FULL_GROUP_BY,STRICT_ALL_TABLES,PIPES_AS_CONCAT"),
			"it would change how statements are read", "ANSI", "ANSI_QUOTES", "NO_BACKSLASH_ESCAPES"),
		"time_zone": {plan.Text("+00:00"), oneOf("times are in UTC; use convert_tz", "+00:00", "+0:00", "-00:00", "utc", "etc/utc", "gmt", "system")},
		// There is nothing for these to govern, so any value is as true as another.
		"foreign_key_checks": {plan.Int(0), onOrOff}, "unique_checks": {plan.Int(0), onOrOff}, "sql_log_bin": {plan.Int(0), onOrOff},
		"sql_notes": {plan.Int(1), onOrOff}, "sql_auto_is_null": {plan.Int(0), onOrOff}, "sql_big_selects": {plan.Int(1), onOrOff},
		"information_schema_stats_expiry": {plan.Int(0), between(0, century)},
		"innodb_lock_wait_timeout":        {plan.Int(50), between(0, century)},

		"sql_safe_updates": {plan.Int(0), stays(0, onOrOff)}, "sql_quote_show_create": {plan.Int(1), stays(1, onOrOff)},
		"profiling": {plan.Int(0), stays(0, onOrOff)}, "group_concat_max_len": {plan.Int(1<<32 - 1), stays(1<<32-1, rowLimit)},
		"net_read_timeout": {plan.Int(120), stays(120, rowLimit)}, "interactive_timeout": {plan.Int(0), stays(0, rowLimit)},
	}
	for name, text := range map[string]string{
		"character_set_server": system.Charset, "character_set_database": system.Charset, "character_set_system": system.Charset,
		"character_set_filesystem": "binary", "collation_server": system.Collation, "collation_database": system.Collation,
		"default_authentication_plugin": "mysql_native_password", "event_scheduler": "OFF", "gtid_mode": "OFF", "have_query_cache": "NO",
		"have_ssl": "YES", "hostname": "", "init_connect": "", "lc_time_names": "en_US", "license": "", "query_cache_type": "OFF",
		"system_time_zone": "UTC", "user": "", "version": mysql.Version, "version_comment": system.Engine,
		"version_compile_machine": runtime.GOARCH, "version_compile_os": runtime.GOOS,
	} {
		all[name] = setting{initial: plan.Text(text)}
	}
	for name, n := range map[string]int64{
		"auto_increment_increment": 1, "auto_increment_offset": 1, "connection_id": 0, "error_count": 0, "explicit_defaults_for_timestamp": 1,
		"identity": 0, "in_transaction": 0, "innodb_read_only": 0, "last_insert_id": 0, "local_infile": 1, "log_bin": 0, "lower_case_file_system": 0,
		"lower_case_table_names": 2, "max_allowed_packet": parse.MaxBytes, "max_connections": mysql.MaxConnections,
		"max_prepared_stmt_count": mysql.MaxStatements, "net_buffer_length": 16 << 10, "performance_schema": 0, "protocol_version": 10,
		"query_cache_size": 0, "read_only": 0, "server_id": 0, "super_read_only": 0, "tx_read_only": 0, "warning_count": 0,
	} {
		all[name] = setting{initial: plan.Int(n)}
	}
	return all
}

// liveSettings have values that are found when they are read.
var liveSettings = map[string]func(*statement) *plan.Expr{
	"user":                func(st *statement) *plan.Expr { return plan.Text(st.Account.Name + "@" + st.Account.Host) },
	"hostname":            func(st *statement) *plan.Expr { return plan.Text(st.master.Name) },
	"connection_id":       func(st *statement) *plan.Expr { return plan.Int(st.ID) },
	"in_transaction":      func(st *statement) *plan.Expr { return plan.Int(int64(vector.Bit(st.InTransaction()))) },
	"warning_count":       func(st *statement) *plan.Expr { return plan.Int(int64(len(st.conditions))) },
	"error_count":         func(st *statement) *plan.Expr { return plan.Int(int64(len(st.errors()))) },
	"interactive_timeout": func(st *statement) *plan.Expr { return st.setting(idleLimit) },
}

// noEffect is for what drivers would fail to connect without.
func noEffect(kept string) setting {
	return setting{plan.Text(kept), func(st *statement, name, text string) (*plan.Expr, error) {
		if !strings.EqualFold(text, kept) {
			st.warn(fmt.Sprintf("%s stays %s", name, kept))
		}
		return plan.Text(kept), nil
	}}
}

// stays is noEffect for a number.
func stays(kept int64, read acceptor) acceptor {
	return func(st *statement, name, text string) (*plan.Expr, error) {
		value, err := read(st, name, text)
		if err == nil && value.Value.Int != kept {
			st.warn(name + " has no effect")
		}
		return plan.Int(kept), err
	}
}

// refusing adds an error for the values that a client would be wrong to rely on.
func refusing(s setting, reason string, values ...string) setting {
	return setting{s.initial, func(st *statement, name, text string) (*plan.Expr, error) {
		for part := range strings.SplitSeq(strings.ToUpper(text), ",") {
			if slices.Contains(values, strings.TrimSpace(part)) {
				return nil, fault.New(fault.Unsupported, "%s cannot be %s: %s", name, part, reason)
			}
		}
		return s.accept(st, name, text)
	}}
}
