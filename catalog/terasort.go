package catalog

import (
	"cmp"
	"slices"

	"github.com/sphereql/sphere/wire/fault"
)

const (
	keptRuns = 1000
	// A run is slow if its sort took slowRatio times the median of the last comparedRuns
	// of its like, of which there must be leastCompared, and slowMargin seconds more.
	slowRatio     = 1.5
	slowMargin    = 0.1
	comparedRuns  = 10
	leastCompared = 3
)

// Terasort has the schedules and the latest runs, each in order of ID.
type Terasort struct {
	Schedules             []*Schedule
	Runs                  []*SortRun
	LastSchedule, LastRun int64
}

// SortSpec says which records are sorted.
type SortSpec struct {
	Bytes int64 `json:"bytes"`
	ASCII bool  `json:"ascii"`
	Skew  bool  `json:"skew"`
}

// Schedule asks for a run at each of some times.
type Schedule struct {
	ID          int64
	Cron, Owner string
	Spec        SortSpec
	// Due is the last due time that has had its run, or at first, when the schedule was made.
	Due int64
}

// SortResult is what a run measured.
type SortResult struct {
	Valid   bool  `json:"valid"`
	Records int64 `json:"records"`
	SortSpec
	// Checksum is the sum of the sorted records' CRC-32s, in hex as valsort prints it.
	Checksum string `json:"checksum"`
	// DuplicateKeys counts the records whose key equals the one before.
	DuplicateKeys   int64   `json:"duplicate_keys"`
	GenerateSeconds float64 `json:"generate_seconds"`
	SortSeconds     float64 `json:"sort_seconds"`
	ValidateSeconds float64 `json:"validate_seconds"`
	// StageSeconds, Shuffled and Spilled are the sort's.
	StageSeconds []float64 `json:"stage_seconds"`
	Shuffled     int64     `json:"bytes_shuffled"`
	Spilled      int64     `json:"bytes_spilled"`
	// Problem says why the run is not valid.
	Problem string `json:"problem,omitempty"`
}

// SortRun is one run, whose times are in microseconds since 1970.
type SortRun struct {
	// Schedule and Due are 0 for one that was started by hand. Missed counts the due times that
	// passed, since the schedule's last run, while no run could start.
	ID, Schedule, Due, Missed int64
	Began                     int64
	Slaves                    int
	Version                   string
	// Session is the one that is doing the run, and is 0 once that has ended.
	Session int64
	// Scratch starts the names of its tables in the main database.
	Scratch string
	Result  SortResult
	Slow    bool
}

// ScratchTables names the input and the output of a run.
func ScratchTables(scratch string) (input, output string) { return scratch + "_in", scratch + "_out" }

// Running returns the scheduled run that has yet to end, or nil.
func (t *Terasort) Running() *SortRun {
	if at := slices.IndexFunc(t.Runs, func(r *SortRun) bool { return r.Session != 0 }); at >= 0 {
		return t.Runs[at]
	}
	return nil
}

func (t *Terasort) schedule(id int64) (int, error) {
	if at := slices.IndexFunc(t.Schedules, func(s *Schedule) bool { return s.ID == id }); at >= 0 {
		return at, nil
	}
	return 0, fault.New(fault.BadValue, "no schedule has the ID %d; see SHOW SCHEDULES", id)
}

func (t *Terasort) add(run SortRun) {
	t.LastRun++
	run.ID, run.Slow = t.LastRun, t.slow(&run)
	if t.Runs = append(slices.Clone(t.Runs), &run); len(t.Runs) > keptRuns {
		oldest := slices.IndexFunc(t.Runs, func(r *SortRun) bool { return r.Session == 0 })
		t.Runs = slices.Delete(t.Runs, oldest, oldest+1)
	}
}

func (t *Terasort) slow(run *SortRun) bool {
	var times []float64
	for _, r := range slices.Backward(t.Runs) {
		if r.Result.Valid && r.Result.SortSpec == run.Result.SortSpec && r.Slaves == run.Slaves && len(times) < comparedRuns {
			times = append(times, r.Result.SortSeconds)
		}
	}
	if slices.Sort(times); !run.Result.Valid || len(times) < leastCompared {
		return false
	}
	median := (times[len(times)/2] + times[(len(times)-1)/2]) / 2
	return run.Result.SortSeconds > max(slowRatio*median, median+slowMargin)
}

// AddSchedule is refused unless the schedule has the next ID.
type AddSchedule struct{ Schedule *Schedule }

func (c *AddSchedule) apply(s *State) error {
	t := &s.Terasort
	if t.LastSchedule++; c.Schedule.ID != t.LastSchedule {
		return fault.New(fault.Conflict, "another schedule was added meanwhile; run the statement again")
	}
	t.Schedules = append(slices.Clip(t.Schedules), c.Schedule)
	return nil
}

// DropSchedule lets a run that has begun go on.
type DropSchedule struct{ ID int64 }

func (c *DropSchedule) apply(s *State) error {
	at, err := s.Terasort.schedule(c.ID)
	if err == nil {
		s.Terasort.Schedules = slices.Delete(slices.Clone(s.Terasort.Schedules), at, at+1)
	}
	return err
}

// AddRun records one that was started by hand, or claims a schedule's due time. A claim is
// refused if that time has had its run or a run is under way, whoever believes that it leads.
type AddRun struct{ Run SortRun }

func (c *AddRun) apply(s *State) error {
	t := &s.Terasort
	if c.Run.Schedule != 0 {
		at, err := t.schedule(c.Run.Schedule)
		if err != nil || t.Schedules[at].Due >= c.Run.Due || t.Running() != nil {
			return fault.New(fault.Conflict, "the run is no longer due")
		}
		claimed := *t.Schedules[at]
		claimed.Due, t.Schedules = c.Run.Due, slices.Clone(t.Schedules)
		t.Schedules[at] = &claimed
	}
	t.add(c.Run)
	return nil
}

// EndRun drops a claimed run's tables, and records its result unless it has one.
type EndRun struct {
	Scratch string
	Result  SortResult
}

func (c *EndRun) apply(s *State) error {
	if t := &s.Terasort; t.Running() != nil && t.Running().Scratch == c.Scratch {
		at, ended := slices.Index(t.Runs, t.Running()), *t.Running()
		ended.Session, ended.Result = 0, c.Result
		ended.Slow, t.Runs = t.slow(&ended), slices.Clone(t.Runs)
		t.Runs[at] = &ended
	}
	input, output := ScratchTables(c.Scratch)
	return cmp.Or((&DropTable{MainDatabase, input, true}).apply(s), (&DropTable{MainDatabase, output, true}).apply(s))
}

// recover takes over a lost catalog's schedules and runs, and numbers ours after them.
func (t *Terasort) recover(lost Terasort) {
	ours, base := *t, lost.LastSchedule
	*t = lost
	t.LastSchedule += ours.LastSchedule
	for _, schedule := range ours.Schedules {
		moved := *schedule
		moved.ID += base
		t.Schedules = append(slices.Clip(t.Schedules), &moved)
	}
	for _, run := range ours.Runs {
		moved := *run
		if moved.Schedule != 0 {
			moved.Schedule += base
		}
		t.add(moved)
	}
}
