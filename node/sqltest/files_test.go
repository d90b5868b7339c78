package sqltest

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sphereql/sphere/node/files"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func (e *engine) files() *files.FS { return files.On(e.t.Context(), e.conn) }

func (e *engine) tryPut(name, content string) error {
	w := e.files().Create(name)
	_, err := io.WriteString(w, content)
	return cmp.Or(err, w.Close())
}

func (e *engine) put(name, content string) {
	e.t.Helper()
	vt.Check(e.t, e.tryPut(name, content))
}

func (e *engine) get(name string) (string, error) {
	var out strings.Builder
	r, err := e.files().Open(name)
	if err == nil {
		err = r.Stream(&out, files.Transfer{})
	}
	return out.String(), err
}

func words(values ...uint64) string {
	data, _ := binary.Append(nil, binary.LittleEndian, values)
	return string(data)
}

func TestRecordsAreCutEachWay(t *testing.T) {
	t.Parallel()
	onEachEngine(t, func(t *testing.T, e *engine) {
		for name, content := range map[string]string{
			"/d/a.dat": "onetwothree", "/d/a.dat.idx": "0 3\n3,3\n6\t5\n", "/d/b.dat": "fourfive", "/d/b.idx": words(4, 4, 0, 4), "/d/c.dat": "sixseven", "/d/c.dat.idx": words(0, 3, 8),
			"/d/empty.txt": "", "/d/lines.txt": "x\r\n\ny", "/bad/a.dat": "abc", "/bad/a.idx": "2 5",
		} {
			e.put(name, content)
		}
		e.expect("SELECT * FROM records('/d/*.dat') ORDER BY 1, 2", "/d/a.dat|0|one; /d/a.dat|1|two; /d/a.dat|2|three; /d/b.dat|0|five; /d/b.dat|1|four; /d/c.dat|0|six; /d/c.dat|1|seven")
		e.expect("SELECT number, data FROM records('/d/*.txt', 'lines') ORDER BY 1", "0|x; 1|; 2|y")
		e.expect("SELECT data FROM records('/d/[bc].dat', 4) ORDER BY file, number", "four; five; sixs; even")
		e.expect("SELECT file, length(data) FROM records('/d', 'whole') WHERE file > '/d/c' ORDER BY 1", "/d/c.dat|8; /d/empty.txt|0; /d/lines.txt|5")
		e.refuse("SELECT count(*) FROM records('/d/a.dat', 4)", "not a whole number of records")
		e.refuse("SELECT count(*) FROM records('/bad/a.dat')", "entry 1 of /bad/a.idx")
		e.refuse("SELECT * FROM records('/d/lines.txt', 'index')", "has no index")
		e.refuse("SELECT * FROM records('/d/*.fits')", "no file matches")
	})
}

func TestAnyRangeOfAFileCanBeRead(t *testing.T) {
	t.Parallel()
	data := make([]byte, 1_500_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	onEachEngine(t, func(t *testing.T, e *engine) {
		e.put("/f", string(data))
		f, err := e.files().Open("/f")
		vt.Check(t, err)
		for r, i := rand.New(rand.NewPCG(1, 1)), 0; i < 60; i++ {
			at, got := r.IntN(7)<<18+r.IntN(3), make([]byte, r.IntN(1<<r.IntN(22)))
			want := data[min(at, len(data)):min(at+len(got), len(data))]
			if n, err := f.ReadAt(got, int64(at)); !bytes.Equal(got[:n], want) || (err != nil) != (n < len(got)) {
				t.Fatalf("%d bytes at %d: %d, %v", len(got), at, n, err)
			}
		}
	})
}

func TestGrantsOnADirectoryReachAllUnderIt(t *testing.T) {
	root, ann := openShop(t)
	root.put("/open/deep/a", "A")
	root.put("/opener/b", "B")
	root.run("GRANT SELECT ON DIRECTORY '/open' TO ann")
	ann.expect("SELECT path FROM system.files WHERE kind = 'file' UNION ALL SELECT table_name FROM system.replicas UNION ALL SELECT file FROM records('/*/*/*')", "/open/deep/a; /open/deep/a; /open/deep/a")
	if got, err := ann.get("/open/deep/a"); got != "A" {
		t.Errorf("read %q, %v", got, err)
	}
	for _, sql := range []string{
		"LOCATE FILE '/opener/b'", "LOCATE FILE '/open/../opener/b'", "SHOW FILE '/opener/none'", "SELECT * FROM records('/opener/b')", "DROP PATH '/open/deep/a'",
		"CREATE DIRECTORY '/open/x'", "RENAME PATH '/opener/b' TO '/open/b'", "ALTER DIRECTORY '/open' PLACEMENT COPIES 1", "GRANT SELECT ON DIRECTORY '/open' TO ann",
	} {
		ann.refuse(sql, "access denied")
	}
	root.run("GRANT INSERT ON DIRECTORY '/open/deep' TO ann")
	ann.put("/open/deep/new", "N")
	for _, name := range []string{"/open/other", "/open/deep/a"} {
		if err := ann.tryPut(name, "x"); err == nil || !strings.Contains(err.Error(), "access denied") {
			t.Errorf("putting %s: %v", name, err)
		}
	}
	root.run("REVOKE SELECT ON DIRECTORY '/open' FROM ann")
	ann.refuse("LOCATE FILE '/open/deep/a'", "access denied")
}

func TestPathsAreMovedAndRemovedWithoutLoss(t *testing.T) {
	t.Parallel()
	e := open(t, embedded)
	e.put("/a/b/f", "1")
	e.put("/a/g", "2")
	for sql, words := range map[string]string{
		"RENAME PATH '/a' TO '/a/b/c'": "into itself", "RENAME PATH '/a/g' TO '/a/b/f'": "already exists", "DROP PATH '/a'": "not empty", "DROP PATH '/' RECURSIVE": "root",
		"CREATE DIRECTORY '/a/g/h'": "is a file", "DROP PATH '/none'": "no file or directory", "LOCATE FILE '/a'": "is a directory", "CREATE DIRECTORY '/.collections/x'": "kept for",
	} {
		e.refuse(sql, words)
	}
	e.run("RENAME PATH '/a' TO '/x/y'")
	e.put("/x/y/g", "3")
	e.expect("SELECT file, data FROM records('/x/y/*') UNION ALL SELECT file, data FROM records('/x/y/b') ORDER BY 1", "/x/y/b/f|1; /x/y/g|3")
	folder := t.TempDir()
	e.run("BACKUP DATABASE `/x` TO '%s'", folder)
	e.refuse(fmt.Sprintf("RESTORE DATABASE FROM '%s'", folder), "already exists")
	e.run("DROP PATH '/x' RECURSIVE")
	e.run("RESTORE DATABASE `/back` FROM '%s'", folder)
	e.expect("SELECT path, size FROM system.files ORDER BY 1", "/back|0; /back/y|0; /back/y/b|0; /back/y/b/f|1; /back/y/g|1")
}
