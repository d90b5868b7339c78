package collection

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"runtime"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/files"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/content"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
	"github.com/sphereql/sphere/wire/vector"
	"golang.org/x/sync/errgroup"
)

const (
	// A batch is one commit. The first is small, and each is twice the last, up to a limit.
	firstBatchBytes, mostBatchBytes = 16 << 20, 512 << 20
	// fileWeight is what a file counts for beside its bytes.
	fileWeight   = 8 << 10
	mostAttempts = 10
)

// identity is what makes two files the same one.
type identity struct{ name, sha256 string }

// importing is an import under way.
type importing struct {
	*screened
	conn client.Conn
	// known has the collection's files up to the number last, and names their names.
	known map[identity]bool
	names map[string]bool
	last  int64
}

// Run imports in batches, each all or nothing, and passes over the files that the collection has. So after
// any failure, running it again adds the rest.
func (i Importer) Run(ctx context.Context, conn client.Conn) (*Report, error) {
	s, err := i.screen(ctx, conn)
	if err = cmp.Or(err, s.Refusal()); err != nil {
		return &s.Report, err
	}
	im := &importing{screened: s, conn: conn, known: map[identity]bool{}, names: map[string]bool{}}
	err = im.define(ctx)
	var done int64
	for rest, limit := s.objects, int64(firstBatchBytes); len(rest) > 0 && err == nil; limit = min(2*limit, mostBatchBytes) {
		batch := rest[:fitting(rest, limit)]
		rest, err = rest[len(batch):], im.commit(ctx, batch)
		for _, o := range batch {
			done += o.size
		}
		if i.Progress != nil {
			i.Progress(done, s.Bytes)
		}
	}
	return &s.Report, err
}

// fitting counts the objects that first reach a weight.
func fitting(objects []*object, weight int64) (n int) {
	for ; n < len(objects) && weight > 0; n++ {
		weight -= objects[n].size + fileWeight
	}
	return n
}

func (im *importing) define(ctx context.Context) error {
	var statements []string
	if !im.exists {
		statements = append(statements, "CREATE COLLECTION IF NOT EXISTS "+im.name.quoted(""))
	}
	for _, c := range im.New {
		statements = append(statements, fmt.Sprintf("ALTER TABLE %s ADD COLUMN %s %s", im.name.quoted(""), schema.Quote(c.Name), c.Type))
	}
	for _, sql := range statements {
		if _, err := im.conn.Execute(ctx, sql, nil); err != nil && fault.CodeOf(err) != fault.DuplicateColumn { // another import may have added it
			return err
		}
	}
	return nil
}

func (im *importing) commit(ctx context.Context, batch []*object) error {
	for attempt := 1; ; attempt++ {
		var fresh []*object
		_, err := client.Transact(ctx, im.conn, "BEGIN", func() (err error) {
			if fresh, err = im.missing(ctx, batch); err != nil || len(fresh) == 0 {
				return err
			}
			return im.send(ctx, fresh)
		})
		if code := fault.CodeOf(err); err == nil {
			im.Present += int64(len(batch) - len(fresh))
			return nil
		} else if code != fault.Conflict && code != fault.Unreachable || attempt == mostAttempts || rpc.Pause(ctx, rand.N(protocol.TickEvery)) != nil {
			return err
		}
	}
}

// missing catches up with the collection, and leaves out the files that it has.
func (im *importing) missing(ctx context.Context, batch []*object) (fresh []*object, _ error) {
	added, err := client.Query(ctx, im.conn, fmt.Sprintf("SELECT file_name, file_sha256 FROM %s WHERE file_id > %d", im.name.quoted(""), im.last))
	if err != nil {
		return nil, err
	}
	for row := range added.Batch.Rows {
		id := identity{added.Text(row, 0), added.Text(row, 1)}
		im.known[id], im.names[id.name] = true, true
	}
	highest, err := client.Query(ctx, im.conn, fmt.Sprintf("SELECT coalesce(max(file_id), %d) FROM (SELECT file_id FROM %s UNION ALL SELECT file_id FROM %s) AS ids WHERE file_id > %[1]d",
		im.last, im.name.quoted(catalog.History), im.name.quoted(catalog.Contents)))
	if err != nil {
		return nil, err
	}
	im.last = highest.Batch.Columns[0].Ints[0]
	for _, o := range batch {
		sum := ""
		if im.names[o.name] {
			if sum, err = im.read(o, func(in io.Reader) (int64, error) { return io.Copy(io.Discard, in) }); cmp.Or(err, ctx.Err()) != nil {
				return nil, cmp.Or(err, ctx.Err())
			}
		}
		if !im.known[identity{o.name, sum}] {
			fresh = append(fresh, o)
		}
	}
	return fresh, nil
}

// read gives a file to take, and returns its checksum.
func (f *folder) read(o *object, take func(io.Reader) (int64, error)) (string, error) {
	in, err := os.Open(f.local(o.name))
	if err != nil {
		return "", err
	}
	defer in.Close()
	digest := sha256.New()
	size, err := take(io.TeeReader(in, digest))
	switch sum := files.Sum(digest); {
	case err != nil:
		return "", err
	case size != o.size:
		return "", fault.New(fault.General, "%s changed while it was being imported; import again", in.Name())
	case o.sha256 != "" && o.sha256 != sum:
		return "", fault.New(fault.Corrupt, "%s does not have the file_sha256 that %s gives", in.Name(), o.origin)
	default:
		return sum, nil
	}
}

func (im *importing) send(ctx context.Context, objects []*object) error {
	b := &batch{im.screened, im.last + 1, objects, make([]string, len(objects))}
	target := protocol.Target{Database: im.name.database, Table: im.name.table + string(catalog.Contents), Collecting: true}
	_, err := im.conn.Load(ctx, target, contents{b})
	if target.Table = im.name.table; err == nil {
		_, err = im.conn.Load(ctx, target, metadata{b})
	}
	return err
}

// batch is files that are numbered from first. Sending their contents finds their checksums.
type batch struct {
	*screened
	first   int64
	members []*object
	sums    []string
}

func (*batch) Repeatable() bool { return true }

// contents is a client.Source that reads on all cores.
type contents struct{ *batch }

func (contents) Describe(context.Context, []schema.Column) ([]schema.Column, error) {
	return catalog.ContentColumns(), nil
}

func (c contents) Send(ctx context.Context, to *client.Slaves) (segments int, _ error) {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0) + 2) // some are waiting for a disk
	for next := 0; next < len(c.members); segments++ {
		segment, from, end := segments, next, next+fitting(c.members[next:], max(min(to.SliceBytes, mostBatchBytes/16), 1<<20))
		next = end
		group.Go(func() error {
			return to.Put(ctx, segment, content.Types(), func(emit vector.Emit) (err error) {
				packer := content.NewPacker(emit)
				for i := from; i < end && err == nil; i++ {
					c.sums[i], err = c.read(c.members[i], func(in io.Reader) (int64, error) { return packer.Add(c.first+int64(i), 0, in) })
				}
				return cmp.Or(err, packer.Flush())
			})
		})
	}
	return segments, group.Wait()
}

// metadata is a client.Source.
type metadata struct{ *batch }

func (m metadata) Describe(context.Context, []schema.Column) ([]schema.Column, error) {
	return m.newRows().columns, nil
}

func (m metadata) Send(ctx context.Context, to *client.Slaves) (int, error) {
	r := m.newRows()
	return 1, to.Put(ctx, 0, r.batch.Types(), func(emit vector.Emit) (err error) {
		for i := 0; i < len(m.members) && err == nil; i++ {
			if err = r.add(m.first+int64(i), m.members[i], m.sums[i]); err == nil && (r.batch.Rows == vector.BatchRows || i == len(m.members)-1) {
				err = emit(r.batch)
				r.batch.Reset()
			}
		}
		return err
	})
}
