package files

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"io"
	"io/fs"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/content"
	"github.com/sphereql/sphere/wire/vector"
)

// partBytes is how much of a file is sent, and committed, at a time.
const partBytes = 32 << 20

// Writer makes a file, which appears, in place of any other, when it is closed.
type Writer struct {
	fs *FS
	// sent describes the parts so far.
	sent    protocol.FilePart
	digest  hash.Hash
	pending []byte
	err     error
}

// Create starts a file. Nothing is sent until it has a whole part, or is closed.
func (f *FS) Create(name string) *Writer {
	return &Writer{fs: f, sent: protocol.FilePart{Path: name}, digest: sha256.New()}
}

// resume goes on after an unfinished upload, if the file starts with the same bytes, and leaves it at what is still to send.
func (w *Writer) resume(in io.ReadSeeker) error {
	all, _ := w.fs.entries("SHOW FILE ?", w.sent.Path) // with none to be seen, it is sent whole
	at := slices.IndexFunc(all, Entry.isUpload)
	if at < 0 {
		return nil
	}
	if _, err := io.CopyN(w.digest, in, all[at].Bytes); err == nil && Sum(w.digest) == all[at].SHA256 {
		w.sent.Size, w.sent.SHA256 = all[at].Bytes, all[at].SHA256
		return nil
	}
	w.digest.Reset()
	_, err := in.Seek(0, io.SeekStart)
	return err
}

// Sum spells a hash as the catalog does.
func Sum(digest hash.Hash) string { return hex.EncodeToString(digest.Sum(nil)) }

func (w *Writer) Write(p []byte) (n int, _ error) {
	for n < len(p) && w.err == nil {
		if len(w.pending) == partBytes {
			w.err = w.send(false)
			continue
		}
		taken := min(len(p)-n, partBytes-len(w.pending))
		w.pending, n = append(w.pending, p[n:n+taken]...), n+taken
	}
	return n, w.err
}

// Close finishes the file, unless a write has failed.
func (w *Writer) Close() error {
	err := w.err
	if err == nil {
		err = w.send(true)
	}
	w.err, w.pending = cmp.Or(err, fs.ErrClosed), nil
	return err
}

func (w *Writer) send(last bool) error {
	w.digest.Write(w.pending)
	source := part{w.sent.Size, w.pending}
	w.sent = protocol.FilePart{Path: w.sent.Path, After: w.sent.SHA256, SHA256: Sum(w.digest), Size: w.sent.Size + int64(len(w.pending)), Last: last}
	w.pending = w.pending[:0]
	return w.fs.Alone(func(conn client.Conn) (err error) {
		if err = w.fs.ctx.Err(); err == nil {
			_, err = conn.Load(w.fs.ctx, protocol.Target{File: new(w.sent)}, source)
		}
		return err
	})
}

// part is a client.Source.
type part struct {
	position int64
	data     []byte
}

func (part) Repeatable() bool { return true }

func (part) Describe(context.Context, []schema.Column) ([]schema.Column, error) {
	return catalog.ContentColumns(), nil
}

func (p part) Send(ctx context.Context, to *client.Slaves) (int, error) {
	return 1, to.Put(ctx, 0, content.Types(), func(emit vector.Emit) error {
		packer := content.NewPacker(emit)
		if _, err := packer.Add(0, p.position, bytes.NewReader(p.data)); err != nil {
			return err
		}
		return packer.Flush()
	})
}
