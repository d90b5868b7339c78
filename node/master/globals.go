package master

import "github.com/sphereql/sphere/catalog"

// The global variables that masters act on.
const (
	// RepairDelay is how many seconds a slave may be dead before its copies are made anew.
	RepairDelay = "repair_delay"
	// RepairRate is how many bytes a second each slave may take in for repairs and migration.
	RepairRate = "repair_rate"
	// A slice is hot if one master sees HotReads reads of it, from one place, within HotSeconds.
	HotReads   = "hot_reads"
	HotSeconds = "hot_seconds"
)

// Global returns one of those variables.
func Global(state *catalog.State, name string) int64 {
	if value, set := state.Settings[name]; set {
		return value
	}
	return map[string]int64{RepairDelay: 10, RepairRate: 100_000_000, HotReads: 1000, HotSeconds: 60}[name]
}
