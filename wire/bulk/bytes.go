package bulk

import (
	"bufio"
	"cmp"
	"io"
)

const (
	// gatherBytes is how much of small writes is gathered into a frame.
	gatherBytes = 64 << 10
	// frameBytes is how much of a large write goes in a frame.
	frameBytes = 256 << 10
)

// SendBytes sends all that produce writes.
func (s *Stream) SendBytes(produce func(w io.Writer) error) error {
	w := bufio.NewWriterSize(byteFrames{s}, gatherBytes)
	err := produce(w)
	if err == nil {
		err = w.Flush()
	}
	if err == nil {
		err = s.write(kindBytes)
	}
	s.sendErr = cmp.Or(s.sendErr, err)
	return err
}

// ReceiveBytes copies to w all that one SendBytes sent.
func (s *Stream) ReceiveBytes(w io.Writer) error {
	return s.receivePart(kindBytes, func(payload []byte) (bool, error) {
		if len(payload) == 0 {
			return true, nil
		}
		_, err := w.Write(payload)
		return false, err
	})
}

type byteFrames struct{ stream *Stream }

func (b byteFrames) Write(p []byte) (int, error) {
	for sent := 0; sent < len(p); sent += frameBytes {
		if err := b.stream.write(kindBytes, p[sent:min(sent+frameBytes, len(p))]); err != nil {
			return sent, err
		}
	}
	return len(p), nil
}
