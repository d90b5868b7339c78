package protocol

import (
	"context"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/content"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/vector"
)

// ReadContent sends the bytes of a file that a slice has, as batches of positions and pieces.
var ReadContent = bulk.Method[Content]{Name: "ReadContent", Roles: []pki.Role{pki.Client, pki.Master}}

// ContentTypes are those of its batches.
func ContentTypes() []vector.Type { return content.Types()[1:] }

// Content asks for a span. All but masters need a ticket.
type Content struct {
	Slice  catalog.SliceID
	Span   content.Span
	Ticket *pki.Ticket
}

// FetchContent calls ReadContent.
func FetchContent(ctx context.Context, client *bulk.Client, from Destination, request *Content, take content.Take) error {
	return fault.At(from.Name, ReadContent.Call(ctx, client, from.Addr, request, func(stream *bulk.Stream) error {
		return stream.ReceiveBatches(ContentTypes(), func(b *vector.Batch) (err error) {
			for row := 0; row < b.Rows && err == nil; row++ {
				err = take(b.Columns[0].Ints[row], b.Columns[1].Bytes(row))
			}
			return err
		})
	}))
}

// Location is the answer to LOCATE, as JSON. The size and the checksum are those of a file of the namespace.
type Location struct {
	Size    int64
	SHA256  string
	Extents []Extent
	Ticket  *pki.Ticket
}

// Extent is a slice of files, and its live holders, the nearest first.
type Extent struct {
	Slice            catalog.SliceID
	Files, Positions schema.Stats
	Holders          []Destination
}

// FilePart is the next part of a file, and describes the file so far.
type FilePart struct {
	Path string
	// After is the SHA-256 of the parts before it, or empty.
	After, SHA256 string
	Size          int64
	Last          bool
}
