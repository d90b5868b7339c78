package system

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

func seconds(d time.Duration) vector.Scalar { return vector.Scalar{Float: d.Seconds()} }

func queries(r Reader) *Table { return r.Queries(r.Master.OwnQueries()) }

// Queries lists those that the reader may see.
func (r Reader) Queries(all []protocol.Query) *Table {
	t := NewTable("id:int", "session:int", "user", "sql", "state", "began:time", "seconds:double", "rows_returned:int",
		"rows_scanned:int", "slices_scanned:int", "slices_total:int", "error", "master")
	for _, q := range all {
		if r.watches(q.Account) {
			t.Add(Int(q.ID), Int(q.Session), Text(q.User), Text(q.SQL), Text(q.State), Int(q.Began.UnixMicro()), seconds(q.Elapsed),
				Int(q.Rows), Int(q.RowsScanned), Int(q.SlicesScanned), Int(q.SlicesTotal), Optional(q.Error), Text(q.Master))
		}
	}
	return t
}

// Timeline finds that of a statement that the reader may see.
func (r Reader) Timeline(ctx context.Context, id int64) (*schedule.Timeline, error) {
	traced, err := r.Master.Timeline(ctx, id)
	if err != nil {
		return nil, err
	} else if traced.Account == "" || !r.watches(traced.Account) {
		return nil, fault.New(fault.UnknownSession, "no running or recent statement has the ID %d; see SHOW QUERIES", id)
	}
	return &traced.Timeline, nil
}

// Stages lists a timeline's.
func Stages(line *schedule.Timeline) *Table {
	t := NewTable("stage:int", "inputs", "operators", "state", "segments:int", "segments_done:int", "rows_out:int", "bytes_out:int",
		"bytes_shuffled:int", "bytes_spilled:int", "began_seconds:double", "seconds:double")
	for i, s := range line.Stages {
		var inputs []string
		for _, number := range s.Inputs {
			inputs = append(inputs, strconv.Itoa(number))
		}
		began := seconds(s.Began)
		began.Null = s.State == schedule.Waiting
		t.Add(Int(i+1), Text(strings.Join(inputs, ",")), Text(s.Operators), Text(s.State), Int(s.Segments), Int(s.Done), Int(s.Out.Rows), Int(s.Out.Bytes),
			Int(s.Out.Bytes*int64(vector.Bit(s.Shuffles))), Int(s.Spilled), began, seconds(s.Elapsed))
	}
	return t
}

// Segments lists a timeline's attempts.
func Segments(line *schedule.Timeline) *Table {
	t := NewTable("stage:int", "segment:int", "attempt:int", "slave", "state", "began_seconds:double", "seconds:double", "rows_out:int")
	for _, a := range line.Attempts {
		t.Add(Int(a.Stage), Int(a.Segment), Int(a.Attempt), Text(a.Slave), Text(a.State), seconds(a.Began), seconds(a.Elapsed), Int(a.Rows))
	}
	return t
}
