package plan

import (
	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/content"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/storage/format/gensort"
	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/vector"
)

// None stands where a plan could name an exchange and does not.
const None = -1

// Query is a graph of stages joined by exchanges.
type Query struct {
	// Stages come after every stage that they depend on.
	Stages    []*Stage
	Exchanges []*Exchange
	// Result is the exchange that the client reads, or None.
	Result int
	Loops  []Loop `codec:",omitempty"`
	// Functions has the users' functions that the query calls, by name.
	Functions      map[string]*Function `codec:",omitempty"`
	FunctionLimits host.Limits
}

// Function is the version of a user's function that a query began with.
type Function struct {
	Definition *catalog.Function
	// Programs is keyed by hash. It is empty for a function of the slave's own process.
	Programs map[string]*catalog.Program
}

// Loop is a recursive query. Its stages run round after round, each round reading
// what the last one added to Exchange, until one adds nothing.
type Loop struct {
	Name     string
	Exchange int
	Stages   []int
	// MostRounds is how many rounds may add rows before the query fails.
	MostRounds int64
}

// Stage is a pipeline that is run once for each segment of its source.
type Stage struct {
	Source Source
	Steps  []Step
	// The sink is a table if Write is set, else the exchange Output.
	Output int
	Write  *Write `codec:",omitempty"`
	// Serial gives each segment one core, as keeping rows in order needs, and any
	// step that must see all of a segment's rows. Otherwise all cores share it.
	Serial bool `codec:",omitempty"`
	// Undivided makes the whole source one segment.
	Undivided bool `codec:",omitempty"`
	// Enough, if not 0, is how many of the first rows anybody will read.
	Enough int64 `codec:",omitempty"`
}

// Partitioning is how an exchange deals rows to buckets.
type Partitioning uint8

const (
	// InOrder leaves rows as they come, cut into buckets by size alone. It
	// serves results, broadcasts and anything else that is merely kept.
	InOrder Partitioning = iota
	// ByHash puts rows with equal keys in one bucket.
	ByHash
	// ByRange puts rows in buckets that follow one another in key order.
	ByRange
	// ByPartition keeps the rows that came from a table's partition in the bucket of that number.
	ByPartition
)

// Exchange is rows on their way between stages. Each segment's share stays on
// the slave that made it until its readers have finished.
type Exchange struct {
	Types        []vector.Type
	Partitioning Partitioning
	HashKeys     []int     `codec:",omitempty"`
	RangeKeys    []SortKey `codec:",omitempty"`
	// Sample is the exchange that holds a sample of RangeKeys, for ByRange.
	Sample int
	// WholeKeys keeps rows with equal RangeKeys in one bucket, however many they are.
	WholeKeys bool `codec:",omitempty"`
}

// Source has exactly one field set.
type Source struct {
	Scan    *Scan    `codec:",omitempty"`
	Read    *Read    `codec:",omitempty"`
	Values  *Values  `codec:",omitempty"`
	Numbers *Numbers `codec:",omitempty"`
	Records *Records `codec:",omitempty"`
	File    *File    `codec:",omitempty"`
	// Upload is rows that a client sends straight to the slaves.
	Upload *Upload `codec:",omitempty"`
}

// Scan reads a table.
type Scan struct {
	// Slices are those that the catalog's statistics could not exclude, out of
	// Total. Slaves learn of them through their tasks.
	Slices []*catalog.Slice `codec:"-"`
	Total  int              `codec:"-"`
	// Places has each slice's position in the table.
	Places []int `codec:"-"`

	Columns []ScanColumn
	// Ranges are implied by Filters, and skip row groups.
	Ranges []schema.Range
	// So are Demands, if there are any: a row meets at least one.
	Demands []Demand `codec:",omitempty"`
	// Partitions, if not 0, gives each of a table's hash partitions one segment.
	Partitions int `codec:",omitempty"`
	// Files, if not nil, are what the slices hold, and the columns are RecordColumns.
	Files *Files `codec:",omitempty"`
	// Filters must all hold. They and Output count positions in Columns.
	Filters []*Expr
	Output  []int
	// KeyFilters drop rows that a later join would find no match for.
	KeyFilters []KeyFilter `codec:",omitempty"`
}

// Files is files of the namespace, to be read as records.
type Files struct {
	// All have the scan's slices, in order. Slaves learn of them through their tasks.
	All []RecordFile `codec:"-"`
}

// RecordFile is a file and any index of it.
type RecordFile struct {
	Cut         content.Cut
	Data, Index StoredFile
}

// StoredFile is the bytes of a run of slices, each of which starts at one of Starts.
type StoredFile struct {
	Path   string
	Size   int64
	Starts []int64
}

// RecordColumns are the path of a file, the number of a record in it, from 0, and the record.
func RecordColumns() []schema.Column {
	return []schema.Column{
		{ID: 1, Name: "file", Type: schema.Of(schema.VarChar)}, {ID: 2, Name: "number", Type: schema.Of(schema.BigInt)},
		{ID: catalog.ContentPiece, Name: "data", Type: schema.Of(schema.VarBinary)},
	}
}

// KeyFilter keeps, and may keep more than, the rows whose Column has a value that
// is in column Key of the exchange Build.
type KeyFilter struct{ Column, Build, Key int }

// RowID is the ID of a column that no slice stores. Its values number a table's
// rows in order: the slice's place in the table, then RowBits for the row's in it.
const (
	RowID   = -1
	RowBits = 36
)

// ScanColumn is a column that a scan reads.
type ScanColumn struct {
	ID   int
	Type schema.Type
	// Fill is the value in slices older than the column. It is nil if there are none.
	Fill *vector.Scalar `codec:",omitempty"`
}

// Read takes rows from an exchange. A segment of an InOrder exchange is any run
// of its rows; of the others, a run of buckets from every producer.
type Read struct {
	Exchange int
	// Divisible lets a heavy bucket be shared among segments.
	Divisible bool `codec:",omitempty"`
	// Latest reads only what a loop's last round added.
	Latest bool `codec:",omitempty"`
}

// Values is literal rows, stored a column at a time.
type Values struct {
	Types   []vector.Type
	Rows    int
	Columns [][]vector.Scalar
}

// Numbers counts from 0.
type Numbers struct{ Count int64 }

// Records generates Sort Benchmark records.
type Records struct {
	Count int64
	Kind  gensort.Kind
}

// File reads outside files that every slave can see.
type File struct {
	Source  *format.Source
	Columns []int
}

// Upload describes the batches that a client will send.
type Upload struct{ Types []vector.Type }

// Write makes new slices.
type Write struct {
	// Identity is that of every slice written, but for the ID's nonce.
	Identity slice.Identity
	Copies   placement.Copies
	// Rewrites says that the rows replace stored ones, in order, and have their
	// RowID as an extra column. A new slice then has rows of one old slice only.
	Rewrites bool `codec:",omitempty"`
	// Table is for the planner, which gives the rows the extra columns that its layout needs.
	Table *catalog.Table `codec:"-"`
	// Grid, if set, has the rows bring their cells, in the column after the table's own.
	Grid *catalog.Grid `codec:",omitempty"`
	// Part, if set, is what all the slices' have in common. Unless it is a file's, the rows' last two
	// columns are a key and a geohash, by which they are sorted. A slice has rows of one key.
	Part *catalog.Part `codec:",omitempty"`
	// Homes is nil if the first copy stays with its writer and the others go by placement.Order.
	Homes *placement.Homes `codec:",omitempty"`
	// Held, if set, are the slaves that have the earlier parts of a file.
	Held []string `codec:",omitempty"`
	// Opaque is slice.Writer's.
	Opaque bool `codec:",omitempty"`
}

// Inputs lists the exchanges that must be complete before the stage starts.
func (q *Query) Inputs(s *Stage) []int {
	var inputs []int
	if s.Source.Read != nil {
		inputs = append(inputs, s.Source.Read.Exchange)
	}
	if s.Source.Scan != nil {
		for _, filter := range s.Source.Scan.KeyFilters {
			inputs = append(inputs, filter.Build)
		}
	}
	for _, step := range s.Steps {
		if step.Join != nil {
			inputs = append(inputs, step.Join.Build)
		}
	}
	if s.Write == nil && q.Exchanges[s.Output].Partitioning == ByRange {
		inputs = append(inputs, q.Exchanges[s.Output].Sample)
	}
	return inputs
}

// SourceTypes are the types of the batches that a source emits.
func (q *Query) SourceTypes(s Source) []vector.Type {
	var types []vector.Type
	switch {
	case s.Scan != nil:
		for _, position := range s.Scan.Output {
			types = append(types, s.Scan.Columns[position].Type.Physical())
		}
	case s.File != nil:
		for _, position := range s.File.Columns {
			types = append(types, s.File.Source.Columns[position].Type.Physical())
		}
	case s.Read != nil:
		return q.Exchanges[s.Read.Exchange].Types
	case s.Values != nil:
		return s.Values.Types
	case s.Upload != nil:
		return s.Upload.Types
	case s.Records != nil:
		return schema.Layout(gensort.Columns())
	case s.Numbers != nil:
		return []vector.Type{{Kind: vector.Int64}}
	}
	return types
}
