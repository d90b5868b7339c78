package tpcsort

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/vector"
)

// rowOf reads a result's values by name.
type rowOf struct {
	table *client.Table
	row   int
}

func (r rowOf) get(name string) vector.Scalar {
	if at := slices.IndexFunc(r.table.Schema, func(c schema.Column) bool { return c.Name == name }); at >= 0 {
		return r.table.Batch.Columns[at].Scalar(r.row)
	}
	return vector.Scalar{Null: true}
}

func (r rowOf) time(name string) time.Time {
	if value := r.get(name); !value.Null {
		return time.UnixMicro(value.Int).UTC()
	}
	return time.Time{}
}

func (r rowOf) spec() catalog.SortSpec {
	return catalog.SortSpec{Bytes: r.get("bytes").Int, ASCII: r.get("ascii").Int != 0, Skew: r.get("skew").Int != 0}
}

// Record adds a run to the history.
func Record(ctx context.Context, conn client.Conn, report Report) error {
	text, err := json.Marshal(report)
	if err == nil {
		_, err = conn.Execute(ctx, "RECORD TERASORT ?", &client.Table{}, protocol.Parameter{Type: schema.Of(schema.VarChar), Value: vector.Scalar{Bytes: string(text)}})
	}
	return err
}

// Schedule asks for runs.
type Schedule struct {
	ID   int64
	Cron string
	Spec Spec
	Next time.Time
}

// AddSchedule returns the new schedule.
func AddSchedule(ctx context.Context, conn client.Conn, cron string, spec Spec) (Schedule, client.Summary, error) {
	sql := fmt.Sprintf("CREATE SCHEDULE %s FOR TERASORT %d", schema.QuoteString(cron), spec.Bytes)
	if spec.ASCII {
		sql += " ASCII"
	}
	if spec.Skew {
		sql += " SKEW"
	}
	made := &client.Table{Batch: &vector.Batch{}}
	summary, err := conn.Execute(ctx, sql, made)
	if err == nil && made.Batch.Rows == 0 { // its master was lost just after the commit
		made, err = client.Query(ctx, conn, "SELECT * FROM system.terasort_schedules WHERE cron = "+schema.QuoteString(cron)+" ORDER BY id DESC")
	}
	if err != nil || made.Batch.Rows == 0 {
		return Schedule{}, summary, err
	}
	row := rowOf{made, 0}
	return Schedule{row.get("id").Int, cron, spec, row.time("next_due")}, summary, nil
}

// DropSchedule keeps the schedule's runs in the history.
func DropSchedule(ctx context.Context, conn client.Conn, id uint64) error {
	_, err := client.Query(ctx, conn, fmt.Sprint("DROP SCHEDULE ", id))
	return err
}

// Past is a run that has ended.
type Past struct {
	ID       int64     `json:"id"`
	Schedule int64     `json:"schedule,omitzero"`
	Due      time.Time `json:"due,omitzero"`
	Missed   int64     `json:"missed,omitzero"`
	Began    time.Time `json:"began"`
	Valid    bool      `json:"valid"`
	Slow     bool      `json:"slow"`
	Records  int64     `json:"records"`
	catalog.SortSpec
	Slaves          int64           `json:"slaves"`
	Version         string          `json:"version"`
	Checksum        string          `json:"checksum"`
	GenerateSeconds float64         `json:"generate_seconds"`
	SortSeconds     float64         `json:"sort_seconds"`
	ValidateSeconds float64         `json:"validate_seconds"`
	StageSeconds    json.RawMessage `json:"stage_seconds"`
	Rate            float64         `json:"bytes_per_second"`
	Shuffled        int64           `json:"bytes_shuffled"`
	Spilled         int64           `json:"bytes_spilled"`
	Failure         string          `json:"failure,omitempty"`
}

// History is the runs that have ended, oldest first, and the schedules.
type History struct {
	Runs      []Past
	Schedules []Schedule
}

// ReadHistory asks a cluster for its own.
func ReadHistory(ctx context.Context, conn client.Conn) (h History, err error) {
	runs, err := client.Query(ctx, conn, "SELECT * FROM system.terasort_runs WHERE state <> 'running' ORDER BY id")
	if err != nil {
		return h, err
	}
	for i := range runs.Batch.Rows {
		r := rowOf{runs, i}
		h.Runs = append(h.Runs, Past{
			ID: r.get("id").Int, Schedule: r.get("schedule").Int, Due: r.time("due"), Missed: r.get("missed").Int, Began: r.time("began"),
			Valid: r.get("valid").Int != 0, Slow: r.get("slow").Int != 0, Records: r.get("records").Int, SortSpec: r.spec(),
			Slaves: r.get("slaves").Int, Version: r.get("version").Bytes, Checksum: r.get("checksum").Bytes,
			GenerateSeconds: r.get("generate_seconds").Float, SortSeconds: r.get("sort_seconds").Float, ValidateSeconds: r.get("validate_seconds").Float,
			StageSeconds: json.RawMessage(r.get("stage_seconds").Bytes), Rate: r.get("bytes_per_second").Float,
			Shuffled: r.get("bytes_shuffled").Int, Spilled: r.get("bytes_spilled").Int, Failure: r.get("failure").Bytes,
		})
	}
	schedules, err := client.Query(ctx, conn, "SHOW SCHEDULES")
	for i := 0; err == nil && i < schedules.Batch.Rows; i++ {
		r := rowOf{schedules, i}
		h.Schedules = append(h.Schedules, Schedule{r.get("id").Int, r.get("cron").Bytes, Spec(r.spec()), r.time("next_due")})
	}
	return h, err
}

// Check fails if the last run, or the last of any schedule, is slow or not valid.
func (h History) Check() (err error) {
	unseen := map[int64]bool{}
	for _, s := range h.Schedules {
		unseen[s.ID] = true
	}
	for i, run := range slices.Backward(h.Runs) {
		if (i == len(h.Runs)-1 || unseen[run.Schedule]) && (run.Slow || !run.Valid) {
			err = errors.Join(err, fmt.Errorf("run %d is %s", run.ID, run.verdict()))
		}
		delete(unseen, run.Schedule)
	}
	return err
}

func (p Past) verdict() string {
	if !p.Valid {
		return "INVALID: " + strings.Join(strings.Fields(p.Failure), " ")
	} else if p.Slow {
		return "SLOW: well below the recent median of its like"
	}
	return "valid"
}
