package consensus

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func database(name string) catalog.Change {
	return catalog.Change{CreateDatabase: &catalog.CreateDatabase{Name: name}}
}

func openLone(t *testing.T, dir string) *Log {
	t.Helper()
	l, err := Open(Config{Dir: dir, Name: "lone", Found: true})
	vt.Check(t, err)
	t.Cleanup(func() { vt.Check(t, l.Close()) })
	return l
}

func commit(t *testing.T, l *Log, name string) {
	t.Helper()
	state, err := l.Commit(t.Context(), database(name))
	vt.Check(t, err)
	_, err = state.Database(name)
	vt.Check(t, err)
}

func expectDatabases(t *testing.T, l *Log, n int) {
	t.Helper()
	state, err := l.Read(t.Context())
	vt.Check(t, err)
	if len(state.Databases) != n {
		t.Fatalf("%s sees %d databases, want %d", l.config.Name, len(state.Databases), n)
	}
}

func TestCommitsAndRefusalsSurviveRestarts(t *testing.T) {
	dir := t.TempDir()
	for round := range 4 {
		l := openLone(t, dir)
		expectDatabases(t, l, round)
		name := fmt.Sprint("db", round)
		commit(t, l, name)
		if _, err := l.Commit(t.Context(), database("never"), database(name)); fault.CodeOf(err) != fault.DatabaseExists {
			t.Fatalf("got %v", err)
		}
		expectDatabases(t, l, round+1)
		vt.Check(t, l.Close())
	}
}

func TestARestartFromASnapshotAndTheEntriesAfterIt(t *testing.T) {
	dir := t.TempDir()
	l := openLone(t, dir)
	commit(t, l, "first")
	var group errgroup.Group
	for range 5 * snapshotEvery { // sent together, so that they share fsyncs
		group.Go(func() error {
			_, err := l.Commit(t.Context())
			return err
		})
	}
	vt.Check(t, group.Wait())
	vt.Check(t, l.Close())

	l = openLone(t, dir)
	if first, err := l.store.FirstIndex(); err != nil || first <= 3 {
		t.Fatalf("the log still starts at %d (%v)", first, err)
	}
	expectDatabases(t, l, 1)
	commit(t, l, "second")
	vt.Check(t, l.Close())
	l = openLone(t, dir)
	if expectDatabases(t, l, 2); len(l.State().Recent) != 5*snapshotEvery+2 {
		t.Errorf("%d commands were applied", len(l.State().Recent))
	}
}

func TestAnEntryOfALaterFormatStopsTheMaster(t *testing.T) {
	dir := t.TempDir()
	l := openLone(t, dir)
	commit(t, l, "a")
	command, err := rpc.Marshal(&catalog.Command{Format: catalog.FormatVersion + 1})
	vt.Check(t, err)
	vt.Check(t, l.raft.Apply(command, 0).Error())
	for range 2 {
		if _, err := l.Read(t.Context()); fault.CodeOf(err) != fault.Unsupported {
			t.Errorf("got %v", err)
		}
		vt.Check(t, l.Close())
		l = openLone(t, dir)
	}
}

func TestCancelledAndClosedRequestsFail(t *testing.T) {
	l := openLone(t, t.TempDir())
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := l.Commit(ctx, database("a")); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	vt.Check(t, l.Close())
	_, readErr := l.Read(t.Context())
	_, commitErr := l.Commit(t.Context(), database("a"))
	if !errors.Is(readErr, errClosed) || !errors.Is(commitErr, errClosed) {
		t.Errorf("got %v and %v", readErr, commitErr)
	}
}

func TestAFolderInUseIsRefused(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	openLone(t, dir)
	if _, err := Open(Config{Dir: dir, Name: "lone"}); err == nil || !strings.Contains(err.Error(), "another process") {
		t.Errorf("got %v", err)
	}
}
