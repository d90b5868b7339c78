package sphere

import (
	"context"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
)

// Stream is a dataflow in Sphere's model: rows, in order, cut into segments that the
// slaves process. Each method returns a new Stream and runs nothing; Read and Write do.
// Keys, arguments and conditions are SQL expressions, so they may call functions.
type Stream struct {
	on runner
	statement
	// split is the word after PARTITION BY for a shuffle that Process may follow.
	split       string
	keys, order []string
}

// Progress tells that a segment has finished.
type Progress struct {
	// Stage counts from 1, as EXPLAIN does.
	Stage, Stages int
	// Done counts the stage's finished Segments, and Rows what they made.
	Done, Segments int
	Rows           int64
}

func quoteTable(name string) string {
	if database, table, qualified := strings.Cut(name, "."); qualified {
		return schema.Quote(database) + "." + schema.Quote(table)
	}
	return schema.Quote(name)
}

// Table starts a stream from a table, whose name may be database.table.
func (r runner) Table(name string) Stream { return r.Stream("SELECT * FROM " + quoteTable(name)) }

// Stream starts a stream from a query, with arguments as for Exec.
func (r runner) Stream(query string, args ...any) Stream {
	return Stream{on: r, statement: statement{sql: strings.TrimRight(query, "; \t\r\n"), args: args}}
}

// SQL is the query that the stream stands for.
func (s Stream) SQL() string {
	if len(s.keys)+len(s.order) == 0 {
		return s.sql
	}
	return "SELECT * FROM " + enclosed(s.sql) + " ORDER BY " + list(slices.Concat(s.keys, s.order))
}

// enclosed ends a line first, in case the query ends in a comment.
func enclosed(query string) string { return "(" + query + "\n)" }

func list(expressions []string) string { return strings.Join(expressions, ", ") }

func call(function string, args ...string) string {
	return schema.Quote(function) + "(" + list(args) + ")"
}

func (s Stream) becomes(sql string) Stream {
	s.sql, s.split, s.keys, s.order = sql, "", nil, nil
	return s
}

// Select gives each row these columns in place of its own. One may end in AS name.
func (s Stream) Select(columns ...string) Stream {
	return s.becomes("SELECT " + list(columns) + " FROM " + enclosed(s.SQL()))
}

// Where keeps the rows for which a condition holds.
func (s Stream) Where(condition string) Stream {
	return s.becomes("SELECT * FROM " + enclosed(s.SQL()) + " WHERE " + enclosed(condition))
}

// Apply calls a scalar function for each row, and adds its result as a column of the function's name.
func (s Stream) Apply(function string, args ...string) Stream {
	return s.Select("*", call(function, args...)+" AS "+schema.Quote(function))
}

// Expand calls a table function for each row, and repeats the row beside each that it makes.
func (s Stream) Expand(function string, args ...string) Stream {
	return s.becomes("SELECT * FROM " + enclosed(s.SQL()) + ", " + call(function, args...))
}

func (s Stream) shuffle(split string, keys ...string) Stream {
	s = s.becomes(s.SQL())
	s.split, s.keys = split, slices.Clone(keys)
	return s
}

// ShuffleByHash deals the rows into buckets, those with equal keys into the same one.
func (s Stream) ShuffleByHash(key string, more ...string) Stream {
	return s.shuffle("HASH", append([]string{key}, more...)...)
}

// ShuffleByRange deals the rows into buckets that follow one another in the order of the
// keys, and sorts each. Rows with equal keys share a bucket.
func (s Stream) ShuffleByRange(key string, more ...string) Stream {
	return s.shuffle("RANGE", append([]string{key}, more...)...)
}

// ShuffleByBucket sends each row to the bucket whose number an expression gives, such as
// "first_letter(word)". The buckets follow one another in the order of their numbers.
func (s Stream) ShuffleByBucket(number string) Stream { return s.shuffle("BUCKET", number) }

// Sort orders the rows within each bucket of the shuffle before it, or with none, all the
// rows as one bucket. A key may end in DESC.
func (s Stream) Sort(keys ...string) Stream {
	s.order = slices.Clone(keys)
	return s
}

// Process gives each bucket whole to a table function that reads rows, or if no shuffle or
// sort comes just before it, each segment. The stream becomes the rows that it makes.
func (s Stream) Process(function string, args ...string) Stream {
	table := "TABLE " + enclosed(s.sql)
	if s.split != "" {
		table += " PARTITION BY " + s.split + " (" + list(s.keys) + ")"
	}
	if len(s.order) > 0 {
		table += " ORDER BY " + list(s.order)
	}
	return s.becomes("SELECT * FROM " + call(function, append([]string{table}, args...)...))
}

// Zip puts the nth row of another stream beside the nth of this one. It is an error if
// their lengths differ.
func (s Stream) Zip(other Stream) Stream {
	s.args = slices.Concat(s.args, other.args)
	return s.becomes("SELECT * FROM " + enclosed(s.SQL()) + " POSITIONAL JOIN " + enclosed(other.SQL()))
}

// OnProgress has a function called, on one goroutine, as each segment finishes. The
// dataflow waits for it to return.
func (s Stream) OnProgress(f func(Progress)) Stream {
	s.progress = f
	return s
}

// Read runs the dataflow and returns its rows in order.
func (s Stream) Read(ctx context.Context) (*Rows, error) {
	return s.on.query(ctx, s.becomes(s.SQL()).statement)
}

// Write runs the dataflow into a new table, which keeps the order of the rows.
func (s Stream) Write(ctx context.Context, table string) (Result, error) {
	return s.on.exec(ctx, s.becomes("CREATE TABLE "+quoteTable(table)+" AS "+s.SQL()).statement)
}
