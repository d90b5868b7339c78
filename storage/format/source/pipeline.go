package source

import (
	"io"
	"math"
	"runtime"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Stages is a format's share of a writer. T is an encoded chunk of rows.
type Stages[T any] struct {
	// A chunk ends once it has so many rows or bytes.
	Rows, Bytes int
	// Encode runs on several chunks at once. It may reuse the buffers of an old result.
	Encode func(rows *vector.Batch, old T) (T, error)
	// Write gets the chunks in order, on the caller's goroutine.
	Write func(T) error
	// Finish, if not nil, ends the file.
	Finish func() error
}

// maxEncoders bounds a writer's memory on a machine with many cores.
const maxEncoders = 8

type chunk[T any] struct {
	rows    *vector.Batch
	encoded T
	done    chan error
}

// pipeline encodes on other goroutines that only compute, so they end by
// themselves if the writer is abandoned.
type pipeline[T any] struct {
	Stages[T]
	types   []vector.Type
	filling *chunk[T]
	busy    []*chunk[T] // oldest first
	err     error
}

// NewPipeline returns a writer that encodes on several cores and keeps the
// order of the rows.
func NewPipeline[T any](types []vector.Type, stages Stages[T]) Writer {
	return &pipeline[T]{Stages: stages, types: types}
}

func (p *pipeline[T]) Write(batch *vector.Batch) error {
	if p.err != nil {
		return p.err
	}
	if p.filling == nil {
		p.filling = &chunk[T]{rows: vector.NewBatch(p.types), done: make(chan error, 1)}
	}
	rows := p.filling.rows
	if rows.Append(batch); rows.Rows < p.Rows && rows.Size() < p.Bytes {
		return nil
	}
	if p.launch(); len(p.busy) > min(runtime.GOMAXPROCS(0), maxEncoders) {
		p.filling = p.retire()
	}
	return p.err
}

func (p *pipeline[T]) launch() {
	c := p.filling
	p.filling, p.busy = nil, append(p.busy, c)
	go func() { c.done <- p.encode(c) }()
}

func (p *pipeline[T]) encode(c *chunk[T]) (err error) {
	defer fault.Recover(&err)
	c.encoded, err = p.Encode(c.rows, c.encoded)
	return err
}

// retire writes the oldest chunk and returns it empty.
func (p *pipeline[T]) retire() *chunk[T] {
	c := p.busy[0]
	p.busy = p.busy[1:]
	if err := <-c.done; p.err == nil {
		if p.err = err; err == nil {
			p.err = p.Stages.Write(c.encoded)
		}
	}
	c.rows.Reset()
	return c
}

func (p *pipeline[T]) Close() error {
	if p.err == nil && p.filling != nil && p.filling.rows.Rows != 0 {
		p.launch()
	}
	for len(p.busy) != 0 {
		p.retire()
	}
	if p.err == nil && p.Finish != nil {
		p.err, p.Finish = p.Finish(), nil
	}
	return p.err
}

// TextStages writes chunks of text.
func TextStages(w io.Writer, encode func(rows *vector.Batch, old []byte) ([]byte, error)) Stages[[]byte] {
	return Stages[[]byte]{Rows: math.MaxInt, Bytes: 1 << 20, Encode: encode, Write: func(text []byte) error {
		_, err := w.Write(text)
		return err
	}}
}
