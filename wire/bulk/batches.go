package bulk

import (
	"bytes"
	"cmp"

	"github.com/sphereql/sphere/wire/vector"
)

// splitAbove is the size beyond which a batch travels in pieces, which bounds
// the buffers at both ends.
const splitAbove = 16 << 20

// SendBatches sends all that produce emits, as Arrow IPC messages. A batch
// leaves before emit returns; one with no rows is dropped.
func (s *Stream) SendBatches(types []vector.Type, produce func(emit vector.Emit) error) error {
	err := s.sendBatches(types, produce)
	s.sendErr = cmp.Or(s.sendErr, err)
	return err
}

// batchSender sends a schema before its first batch, and again whenever the widths change.
type batchSender struct {
	*Stream
	types    []vector.Type
	narrower *narrower
	encoder  *encoder
}

func (s *Stream) sendBatches(types []vector.Type, produce func(emit vector.Emit) error) error {
	sender := &batchSender{Stream: s, types: types, narrower: newNarrower(types)}
	defer sender.narrower.free()
	err := produce(func(b *vector.Batch) error {
		err := check(b, types)
		if err == nil && b.Rows > 0 {
			err = sender.send(b)
		}
		s.sendErr = cmp.Or(s.sendErr, err) // even if produce ignores it, rows are missing
		return err
	})
	if err == nil && sender.encoder == nil {
		err = sender.begin()
	}
	if err != nil {
		return err
	}
	return s.queue(kindArrow, []byte(endOfStream))
}

func (s *batchSender) begin() error {
	schema, err := encodeSchema(s.types, s.narrower.widths)
	if s.encoder = newEncoder(s.narrower.carried(s.types)); err != nil {
		return err
	}
	return s.queue(kindArrow, schema)
}

func (s *batchSender) send(b *vector.Batch) error {
	if b.Rows == 1 || b.Size() <= splitAbove {
		narrow, changed := s.narrower.narrow(b)
		if changed || s.encoder == nil {
			if err := s.begin(); err != nil {
				return err
			}
		}
		return s.write(kindArrow, s.encoder.encode(narrow)...)
	}
	half := vector.NewBatch(s.types)
	half.View(b, 0, b.Rows/2)
	if err := s.send(half); err != nil {
		return err
	}
	half.View(b, b.Rows/2, b.Rows)
	return s.send(half)
}

// ReceiveBatches emits the batches of one SendBatches. Each is a view of a
// buffer that is used again once emit returns.
func (s *Stream) ReceiveBatches(types []vector.Type, emit vector.Emit) error {
	var d *decoder
	n := newNarrower(types)
	defer n.free()
	return s.receivePart(kindArrow, func(payload []byte) (bool, error) {
		if d != nil && bytes.Equal(payload, []byte(endOfStream)) {
			return true, nil
		} else if d == nil || isSchema(payload) {
			err := checkSchema(payload, types, n.widths)
			d = newDecoder(n.carried(types))
			return false, err
		}
		b, err := d.decode(payload)
		if err != nil || b.Rows == 0 {
			return false, err
		}
		return false, emit(n.widen(b, types))
	})
}
