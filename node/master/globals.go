package master

import "github.com/sphereql/sphere/catalog"

// The global variables that masters act on.
const (
	// RepairDelay is how many seconds a slave may be dead before its copies are made anew.
	RepairDelay = "repair_delay"
	// RepairRate is how many bytes a second each slave may take in for repairs and migration.
	RepairRate = "repair_rate"
)

// Global returns one of those variables.
func Global(state *catalog.State, name string) int64 {
	if value, set := state.Settings[name]; set {
		return value
	}
	return map[string]int64{RepairDelay: 10, RepairRate: 100_000_000}[name]
}
