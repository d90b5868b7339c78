package bulk

import (
	"errors"
	"io"
	"reflect"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
)

// Stream is one end of a call, for use by one goroutine at a time. Each Send of
// any sort must meet a Receive of the same sort at the other end.
type Stream struct {
	link  *link
	ahead *frame // taken from the link and not yet used
	// finished is set by the other end's last frame, and outcome is its error.
	finished bool
	outcome  error
	// A part that stops midway spoils its direction for the rest of the call.
	sendErr, receiveErr error
	queued              bool
}

// Send sends v as a msgpack message.
func (s *Stream) Send(v any) error {
	data, err := rpc.Marshal(v)
	if err != nil {
		return err
	}
	return s.write(kindMessage, data)
}

// Receive replaces what v points to with the next message. It returns io.EOF if
// the other end has finished cleanly.
func (s *Stream) Receive(v any) error {
	f, err := s.read(kindMessage)
	if err != nil {
		return err
	}
	defer s.link.recycle(f)
	if target := reflect.ValueOf(v); target.Kind() == reflect.Pointer && !target.IsNil() {
		target.Elem().SetZero()
	}
	return rpc.Unmarshal(f.payload, v)
}

// Broken is closed when the connection is, after which Receive says why.
func (s *Stream) Broken() <-chan struct{} { return s.link.ctx.Done() }

// Break closes the connection. Anyone may call it, but only while the call lasts.
func (s *Stream) Break() { s.link.close() }

// write sends a frame, unless the other end is known to have failed.
func (s *Stream) write(k kind, pieces ...[]byte) error { return s.put(k, true, pieces) }

// queue is write for a frame that the other end can do without until this one next writes or reads.
func (s *Stream) queue(k kind, payload []byte) error { return s.put(k, false, [][]byte{payload}) }

func (s *Stream) put(k kind, flush bool, pieces [][]byte) error {
	if s.sendErr != nil {
		return s.sendErr
	}
	if s.ahead == nil && !s.finished {
		select {
		case f := <-s.link.incoming:
			s.take(f)
		default:
		}
	}
	if s.outcome != nil {
		return s.outcome
	}
	s.queued = !flush
	return s.link.put(k, flush, pieces)
}

// take accepts what came from the link, which is nil if the link is broken.
func (s *Stream) take(f *frame) {
	switch {
	case f == nil:
		s.finished, s.outcome = true, s.link.failure()
	case f.kind == kindDone:
		s.finished = true
		s.link.recycle(f)
	case f.kind == kindFailed:
		failure := new(fault.Error)
		s.finished, s.outcome = true, failure
		if err := rpc.Unmarshal(f.payload, failure); err != nil {
			s.outcome = err
		}
		s.link.recycle(f)
	default:
		s.ahead = f
	}
}

// read returns the next frame, for the caller to recycle, or io.EOF.
func (s *Stream) read(want kind) (*frame, error) {
	if s.receiveErr != nil {
		return nil, s.receiveErr
	}
	if s.queued {
		s.queued = false
		s.link.flush()
	}
	if s.ahead == nil && !s.finished {
		s.take(<-s.link.incoming)
	}
	f := s.ahead
	switch {
	case s.outcome != nil:
		return nil, s.outcome
	case s.finished:
		return nil, io.EOF
	case f.kind != want:
		return nil, s.unexpected(f.kind, want)
	}
	s.ahead = nil
	return f, nil
}

func (s *Stream) unexpected(got, want kind) error {
	return fault.New(fault.Internal, "expected %v from %s, but got %v", want, s.link.addr, got)
}

// receivePart hands over payloads until use says that one was the last.
func (s *Stream) receivePart(want kind, use func(payload []byte) (last bool, err error)) error {
	for last := false; !last; {
		f, err := s.read(want)
		if err == nil {
			last, err = use(f.payload)
			s.link.recycle(f)
		} else if s.receiveErr == nil && errors.Is(err, io.EOF) {
			err = s.unexpected(kindDone, want)
		}
		if err != nil {
			s.receiveErr = err
			return err
		}
	}
	return nil
}

// drain discards frames up to the other end's last, and returns its outcome.
func (s *Stream) drain() error {
	for !s.finished {
		if s.ahead != nil {
			s.link.recycle(s.ahead)
			s.ahead = nil
		}
		s.take(<-s.link.incoming)
	}
	return s.outcome
}
