package bulk

import (
	"bytes"
	"cmp"

	"github.com/sphereql/sphere/wire/vector"
)

// splitAbove is the size beyond which a batch travels in pieces, which bounds
// the buffers at both ends.
const splitAbove = 16 << 20

// SendBatches sends all that produce emits, as one Arrow IPC stream. A batch
// leaves before emit returns; one with no rows is dropped.
func (s *Stream) SendBatches(types []vector.Type, produce func(emit vector.Emit) error) error {
	err := s.sendBatches(types, produce)
	s.sendErr = cmp.Or(s.sendErr, err)
	return err
}

func (s *Stream) sendBatches(types []vector.Type, produce func(emit vector.Emit) error) error {
	schema, err := encodeSchema(types)
	if err != nil {
		return err
	}
	if err := s.write(kindArrow, schema); err != nil {
		return err
	}
	e := newEncoder(types)
	err = produce(func(b *vector.Batch) error {
		err := e.check(b)
		if err == nil && b.Rows > 0 {
			err = s.sendBatch(e, b)
		}
		s.sendErr = cmp.Or(s.sendErr, err) // even if produce ignores it, rows are missing
		return err
	})
	if err != nil {
		return err
	}
	return s.write(kindArrow, []byte(endOfStream))
}

func (s *Stream) sendBatch(e *encoder, b *vector.Batch) error {
	if b.Rows == 1 || b.Size() <= splitAbove {
		return s.write(kindArrow, e.encode(b)...)
	}
	half := vector.NewBatch(e.types)
	half.View(b, 0, b.Rows/2)
	if err := s.sendBatch(e, half); err != nil {
		return err
	}
	half.View(b, b.Rows/2, b.Rows)
	return s.sendBatch(e, half)
}

// ReceiveBatches emits the batches of one SendBatches. Each is a view of a
// buffer that is used again once emit returns.
func (s *Stream) ReceiveBatches(types []vector.Type, emit vector.Emit) error {
	var d *decoder
	return s.receivePart(kindArrow, func(payload []byte) (bool, error) {
		if d == nil {
			d = newDecoder(types)
			return false, checkSchema(payload, types)
		}
		if bytes.Equal(payload, []byte(endOfStream)) {
			return true, nil
		}
		b, err := d.decode(payload)
		if err != nil || b.Rows == 0 {
			return false, err
		}
		return false, emit(b)
	})
}
