package spe

import (
	"errors"

	"github.com/sphereql/sphere/wire/vector"
)

// A turn of a child costs some tens of microseconds, which batches of these sizes hide.
const (
	gatheredRows  = 16 * vector.BatchRows
	gatheredBytes = 128 << 10
)

// gatherer gives larger batches to a step that calls users' functions.
type gatherer struct {
	operator
	held *vector.Batch
}

func (g *gatherer) Push(b *vector.Batch) error {
	if g.held.Rows == 0 && b.Size() >= gatheredBytes/2 {
		return g.operator.Push(b)
	}
	if g.held.Append(b); g.held.Rows < gatheredRows && g.held.Size() < gatheredBytes {
		return nil
	}
	return g.flush()
}

func (g *gatherer) flush() error {
	defer g.held.Reset()
	return g.operator.Push(g.held)
}

func (g *gatherer) Finish() error {
	if g.held.Rows > 0 {
		if err := g.flush(); err != nil && !errors.Is(err, errEnough) {
			return err
		}
	}
	return g.operator.Finish()
}
