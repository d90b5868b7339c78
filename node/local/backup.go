package local

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/files"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/backup"
	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// saver is a client.Receiver that writes a backup's files.
type saver struct{ *backup.Writer }

func (saver) Columns([]schema.Column) error { return nil }
func (s saver) Rows(b *vector.Batch) error  { return s.Write(b) }

// Backup copies a database, or if the name starts with / a directory of files, as of one moment, with the cluster's users and functions, into a new folder.
func Backup(ctx context.Context, conn client.Conn, database, dir string) (client.Summary, error) {
	var manifest backup.Manifest
	var rows int64
	save := func(prefix string, identity slice.Identity, sql string, parameters ...protocol.Parameter) ([]backup.File, error) {
		w := backup.NewWriter(dir, prefix, identity)
		if _, err := conn.Execute(ctx, sql, saver{w}, parameters...); err != nil {
			return nil, err
		}
		return w.End()
	}
	summary, err := client.Transact(ctx, conn, "START TRANSACTION READ ONLY", func() (err error) {
		answer := &client.Table{}
		if _, err := conn.Execute(ctx, "BACKUP DEFINITIONS ?", answer, client.Text(database)); err != nil {
			return err
		} else if err := cmp.Or(json.Unmarshal([]byte(answer.Text(0, 0)), &manifest), backup.Create(dir)); err != nil {
			return err
		}
		for i, table := range manifest.Tables {
			if rows += table.Rows; table.Rows > 0 && err == nil {
				identity := slice.Identity{Database: manifest.Database, Name: table.Name, Columns: table.Columns}
				table.Files, err = save(fmt.Sprint("table-", i+1), identity, "SELECT * FROM "+schema.Quote(manifest.Database)+"."+schema.Quote(table.Name))
			}
		}
		if err == nil {
			err = saveFiles(files.On(ctx, conn), &manifest, dir)
		}
		manifest.Programs = map[string][]backup.File{}
		for _, f := range manifest.Functions {
			for _, hash := range f.Programs {
				if manifest.Programs[hash] == nil && err == nil {
					identity := slice.Identity{Name: hash, Columns: catalog.ProgramColumns()}
					manifest.Programs[hash], err = save(fmt.Sprint("program-", len(manifest.Programs)+1), identity, "BACKUP PROGRAM ?", client.Text(hash))
				}
			}
		}
		return err
	})
	if err != nil {
		return summary, err
	}
	summary.Affected, summary.Notes = rows, []string{contents("backed up", &manifest)}
	return summary, manifest.Write(dir)
}

func contents(verb string, m *backup.Manifest) string {
	what, count := fmt.Sprintf("%s: tables and views %d", m.Database, len(m.Tables)), 0
	for _, dir := range m.Directories {
		count += len(dir.Files)
		what = fmt.Sprintf("%s: files %d", m.Directories[0].Path, count)
	}
	return fmt.Sprintf("%s %s, users and roles %d, functions %d", verb, what, len(m.Users), len(m.Functions))
}

// Restore brings back a backup, all or nothing, under its own name if database is empty. It replaces nothing.
func Restore(ctx context.Context, conn client.Conn, database, dir string) (client.Summary, error) {
	manifest, err := backup.Open(dir)
	if err != nil {
		return client.Summary{}, err
	}
	if len(manifest.Directories) == 0 {
		manifest.Rename(cmp.Or(database, manifest.Database))
	} else if database != "" {
		manifest.Move(path.Join("/", database))
	}
	text, err := json.Marshal(manifest)
	if err != nil {
		return client.Summary{}, err
	}
	var done client.Summary
	summary, err := client.Transact(ctx, conn, "BEGIN", func() (err error) {
		if done, err = conn.Execute(ctx, "RESTORE DEFINITIONS ?", nil, client.Text(string(text))); err != nil {
			return err
		}
		for _, table := range manifest.Tables {
			if table.Rows == 0 {
				continue
			}
			loaded, err := conn.Load(ctx, protocol.Target{Database: manifest.Database, Table: table.Name, Restoring: true}, &saved{dir, table.Columns, slices.Collect(slices.Chunk(table.Files, 1))})
			if done.Affected += loaded.Affected; err == nil && loaded.Affected != table.Rows {
				err = fault.New(fault.Corrupt, "its files have %d rows, and should have %d", loaded.Affected, table.Rows)
			}
			if err != nil {
				return fmt.Errorf("restoring %s: %w", table.Name, err)
			}
		}
		if err := restoreFiles(files.On(ctx, conn), manifest, dir); err != nil {
			return err
		}
		return restoreFunctions(ctx, conn, manifest, dir, &done)
	})
	if err == nil {
		summary.Affected, summary.Notes = done.Affected, append(done.Notes, contents("restored", manifest))
	}
	return summary, err
}

func restoreFunctions(ctx context.Context, conn client.Conn, manifest *backup.Manifest, dir string, done *client.Summary) error {
	present, err := client.Query(ctx, conn, "SELECT name FROM system.functions")
	if err != nil {
		return err
	}
	names, hashes, target := map[string]bool{}, map[string]bool{}, protocol.Target{}
	for row := range present.Batch.Rows {
		names[present.Text(row, 0)] = true
	}
	for _, f := range manifest.Functions {
		if names[f.Name] {
			done.Notes = append(done.Notes, "function "+f.Name+" exists, and is kept")
			continue
		}
		target.Functions = append(target.Functions, f)
		for _, hash := range f.Programs {
			hashes[hash] = true
		}
	}
	source := &saved{dir: dir, columns: catalog.ProgramColumns()}
	for _, hash := range slices.Sorted(maps.Keys(hashes)) {
		target.Programs, source.segments = append(target.Programs, hash), append(source.segments, manifest.Programs[hash])
	}
	if len(hashes) > 0 {
		_, err = conn.Load(ctx, target, source)
	}
	return err
}

// saved is a Source of a backup's files.
type saved struct {
	dir      string
	columns  []schema.Column
	segments [][]backup.File
}

func (s *saved) Repeatable() bool { return true }

func (s *saved) Describe(context.Context, []schema.Column) ([]schema.Column, error) {
	return s.columns, nil
}

func (s *saved) Send(ctx context.Context, to *client.Slaves) (_ int, err error) {
	for segment := 0; segment < len(s.segments) && err == nil; segment++ {
		err = to.Put(ctx, segment, schema.Layout(s.columns), func(emit vector.Emit) (err error) {
			for i := 0; i < len(s.segments[segment]) && err == nil; i++ {
				err = s.segments[segment][i].Read(s.dir, emit)
			}
			return err
		})
	}
	return len(s.segments), err
}
