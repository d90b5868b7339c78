package monitor

import (
	"slices"
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/vector"
)

// collector reads a node's figures when they are asked for.
type collector func(Samples)

func (collector) Describe(chan<- *prometheus.Desc)       {}
func (c collector) Collect(out chan<- prometheus.Metric) { c(Samples{out}) }

// Samples takes the figures of one scrape.
type Samples struct{ out chan<- prometheus.Metric }

// add takes a counter if the name ends in _total, and otherwise a gauge.
func (s Samples) add(name, help string, labels prometheus.Labels, value float64) {
	kind := prometheus.GaugeValue
	if strings.HasSuffix(name, "_total") {
		kind = prometheus.CounterValue
	}
	s.out <- prometheus.MustNewConstMetric(prometheus.NewDesc("sphere_"+name, help, nil, labels), kind, value)
}

// Identity adds what every node has.
func (s Samples) Identity(identity *pki.Identity) {
	s.add("certificate_expiry_seconds", "When the node's certificate expires, since 1970.", nil, float64(identity.Expires().Unix()))
}

// Slave adds a slave's load.
func (s Samples) Slave(pulse *protocol.Pulse) {
	node := prometheus.Labels{"node": pulse.Node.Name}
	s.add("slave_memory_budget_bytes", "The memory budget.", node, float64(pulse.Memory))
	s.add("slave_memory_used_bytes", "What queries hold of the budget.", node, float64(pulse.Used))
	s.add("slave_queries", "Queries that are open on the slave.", node, float64(pulse.Jobs))
	s.add("slave_disk_free_bytes", "What slices may still take.", node, float64(pulse.Free))
}

// Master adds a master's work and its view of the cluster.
func (s Samples) Master(m *master.Master, guard *access.Guard) {
	totals, sessions, states := m.Totals(), m.OwnSessions(), map[string]int{}
	s.add("statements_total", "Statements that have ended.", prometheus.Labels{"outcome": "finished"}, float64(totals.Finished))
	s.add("statements_total", "Statements that have ended.", prometheus.Labels{"outcome": "failed"}, float64(totals.Failed))
	s.add("statement_seconds_total", "The time that they took.", nil, totals.Elapsed.Seconds())
	s.add("rows_scanned_total", "The rows that they read from tables.", nil, float64(totals.RowsScanned))
	for _, session := range sessions {
		states[session.State]++
	}
	for _, state := range []string{master.Running, master.Queued} {
		s.add("statements", "Statements that have not ended.", prometheus.Labels{"state": state}, float64(states[state]))
	}
	s.add("sessions", "Open sessions.", nil, float64(len(sessions)))
	s.add("refused_logins_total", "Logins that were refused.", nil, float64(guard.Refusals.Load()))
	s.add("leader", "1 if this master leads.", nil, float64(vector.Bit(m.Log.Leader() == m.Name)))
	s.add("copied_bytes_total", "Bytes that this master has had copied, to repair or to migrate.", nil, float64(m.Repaired.Load()))
	s.cluster(m)
	s.terasort(m.Log.State().Terasort)
}

// terasort describes the last run that has ended of each schedule, and of those started by hand.
func (s Samples) terasort(history catalog.Terasort) {
	wanted := map[int64]string{0: "none"}
	for _, schedule := range history.Schedules {
		wanted[schedule.ID] = strconv.FormatInt(schedule.ID, 10)
	}
	for _, run := range slices.Backward(history.Runs) {
		if wanted[run.Schedule] == "" || run.Session != 0 {
			continue
		}
		labels, result := prometheus.Labels{"schedule": wanted[run.Schedule]}, run.Result
		delete(wanted, run.Schedule)
		s.add("terasort_began_seconds", "When the last run began, since 1970.", labels, float64(run.Began)/1e6)
		s.add("terasort_valid", "1 if it was valid.", labels, float64(vector.Bit(result.Valid)))
		s.add("terasort_slow", "1 if it was well below the recent median of its like.", labels, float64(vector.Bit(run.Slow)))
		if result.SortSeconds > 0 {
			s.add("terasort_bytes_per_second", "How fast it sorted.", labels, float64(result.Bytes)/result.SortSeconds)
		}
	}
}

func (s Samples) cluster(m *master.Master) {
	state, damaged, alive := m.Log.State(), m.Damaged(), map[string]bool{}
	for name, node := range state.Nodes {
		pulse := m.Pulse(node)
		if alive[name] = pulse != nil; pulse != nil && node.Role == pki.Slave {
			s.Slave(pulse)
		}
		s.add("node_up", "1 if the node is heard.", prometheus.Labels{"node": name, "role": string(node.Role)}, float64(vector.Bit(alive[name])))
	}
	var all, short, unreadable int
	for owner := range state.Owners() {
		wanted := state.Copies()
		if policy := owner.Policy(); policy != nil {
			wanted = placement.HomesFor(state, policy).Copies
		}
		for _, slice := range owner.Slices {
			good := len(slices.DeleteFunc(slices.Clone(slice.Replicas), func(name string) bool { return !alive[name] || damaged[master.Copy{Slice: slice.ID, Slave: name}] }))
			all, short, unreadable = all+1, short+vector.Bit(good < wanted), unreadable+vector.Bit(good == 0)
		}
	}
	s.add("catalog_index", "The last entry of the catalog's log that this master has applied.", nil, float64(state.Index))
	s.add("slices", "Slices of tables, their earlier versions, files and programs.", nil, float64(all))
	s.add("slices_short_of_copies", "Slices with fewer good copies on live slaves than are wanted.", nil, float64(short))
	s.add("slices_unreadable", "Slices with no good copy on a live slave.", nil, float64(unreadable))
}
