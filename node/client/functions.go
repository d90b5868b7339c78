package client

import (
	"context"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/udf/build"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// pieceBytes is how much of a program is in one row.
const pieceBytes = 256 << 10

// Builder is build.Path or build.Text.
type Builder func(ctx context.Context, source string, platforms []string) (*build.Built, error)

// AddFunctions builds functions here for the slaves' platforms, and adds them all or none.
func AddFunctions(ctx context.Context, conn Conn, builder Builder, source string, replace bool) ([]*catalog.Function, error) {
	found, err := Query(ctx, conn, "SELECT DISTINCT platform FROM system.nodes WHERE role = 'slave' AND platform IS NOT NULL ORDER BY 1")
	if fault.CodeOf(err) == fault.PrivilegeDenied { // the master would name PROCESS, though either will do
		return nil, fault.New(fault.PrivilegeDenied, "access denied: the user lacks CREATE ROUTINE on *.*, which adding functions needs")
	} else if err != nil {
		return nil, err
	}
	var platforms []string
	for row := range found.Batch.Rows {
		platforms = append(platforms, found.Text(row, 0))
	}
	built, err := builder(ctx, source, platforms)
	if err != nil {
		return nil, err
	}
	target, hashes := protocol.Target{Functions: built.Functions, Replace: replace}, map[string]string{}
	var files programs
	for _, platform := range platforms {
		hashes[platform] = host.Hash(built.Programs[platform])
		target.Programs, files = append(target.Programs, hashes[platform]), append(files, built.Programs[platform])
	}
	for _, f := range built.Functions {
		f.Programs = hashes
	}
	_, err = conn.Load(ctx, target, files)
	return built.Functions, err
}

// programs is a Source with a segment for each.
type programs [][]byte

func (programs) Repeatable() bool { return true }

func (programs) Describe(context.Context, []schema.Column) ([]schema.Column, error) {
	return catalog.ProgramColumns(), nil
}

func (p programs) Send(ctx context.Context, to *Slaves) (_ int, err error) {
	types := schema.Layout(catalog.ProgramColumns())
	for segment := 0; segment < len(p) && err == nil; segment++ {
		b := vector.NewBatch(types)
		for piece := range slices.Chunk(p[segment], pieceBytes) {
			b.Columns[0].AppendBytes(piece)
			b.Rows++
		}
		err = to.Put(ctx, segment, types, func(emit vector.Emit) error { return emit(b) })
	}
	return len(p), err
}
