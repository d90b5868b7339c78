package mysql

import (
	"context"
	"io"

	protocol "github.com/go-mysql-org/go-mysql/mysql"

	"github.com/sphereql/sphere/wire/fault"
)

// localFile is one that a client may send during a statement, as packets that end with an empty one.
type localFile struct {
	*connection
	// gone is called if the client hangs up. unwatch stops looking for that, which cannot be done while reading.
	gone    context.CancelFunc
	unwatch func()

	asked  bool
	unread []byte
	// end is io.EOF once all has come.
	end error
}

// AskForFile has the client send one of its files. It may be called once, in place of Begin.
func (r *Rows) AskForFile(name string) (io.Reader, error) {
	f := r.file
	if f == nil || f.asked || r.columns != nil {
		return nil, fault.New(fault.Internal, "a file was asked for out of turn")
	} else if f.capabilities&protocol.CLIENT_LOCAL_FILES == 0 {
		return nil, fault.New(fault.LocalRefused, "this client sends no files; allow it to, as with --local-infile or allowLoadLocalInfile=true")
	}
	f.unwatch()
	f.asked = true
	f.send(append([]byte{protocol.LocalInFile_HEADER}, name...))
	return f, f.flush()
}

func (f *localFile) Read(p []byte) (int, error) {
	if len(f.unread) == 0 && f.end == nil {
		f.receive()
	}
	if f.end != nil {
		return 0, f.end
	}
	n := copy(p, f.unread)
	f.unread = f.unread[n:]
	return n, nil
}

func (f *localFile) receive() {
	payload, err := f.read(MaxPacket)
	switch f.unread = payload; {
	case err != nil: // which must not pass for the file's end
		f.end = fault.New(fault.Cancelled, "the file was cut short: %v", err)
		_ = f.socket.Close()
	case len(payload) == 0:
		f.end, f.unwatch = io.EOF, f.watch(f.gone)
	}
}

// finish skips what the statement did not read, since the client sends it all before it listens.
func (f *localFile) finish() {
	for f.asked && f.end == nil {
		f.session.Touch()
		f.receive()
	}
	f.unwatch()
}
