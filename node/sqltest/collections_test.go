package sqltest

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/collection"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
	"golang.org/x/sync/errgroup"
)

func folderOf(t *testing.T, contents map[string]string) string {
	dir := t.TempDir()
	for name, content := range contents {
		vt.Check(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		vt.Check(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	return dir
}

func (e *engine) collect(name, dir string) *collection.Report {
	e.t.Helper()
	report, err := collection.Importer{Name: name, Dir: dir}.Run(e.t.Context(), e.conn)
	vt.Check(e.t, err)
	return report
}

// exported lists the files of an export, but for its side files, with their contents.
func (e *engine) exported(s collection.Selection) string {
	e.t.Helper()
	s.Into = cmp.Or(s.Into, e.t.TempDir())
	_, err := s.Export(e.t.Context(), e.conn)
	vt.Check(e.t, err)
	var all []string
	vt.Check(e.t, fs.WalkDir(os.DirFS(s.Into), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || path.Ext(name) == ".meta" {
			return err
		}
		content, err := os.ReadFile(filepath.Join(s.Into, name))
		all = append(all, name+"="+string(content))
		return err
	}))
	return strings.Join(all, " ")
}

func scans(t *testing.T) string {
	return folderOf(t, map[string]string{
		"a.jpg": "AAA", "a.jpg.meta": "\ufeff# a comment\r\nsubject = 007\r\nyear: 2024\r\n", "sub/b.png": "BB", "sub/b.meta": "// exported\n" + `{"Subject": "s2", "year": 2025, "tags": [ "x" ], "gain": 1.5}`,
		"c": "", "c.meta": "subject string 12\rtaken date 2025-03-04\r", ".DS_Store": "junk",
	})
}

func TestACollectionKeepsEveryVersion(t *testing.T) {
	t.Parallel()
	onEachEngine(t, func(t *testing.T, e *engine) {
		dir := scans(t)
		e.collect("scans", dir)
		if again := e.collect("scans", dir); again.Present != 3 {
			t.Errorf("%+v", again)
		}
		e.collect("scans", folderOf(t, map[string]string{"a.jpg": "other", "manifest.csv": "eye,file,year,\n,,,\nleft,a.jpg,,\n"}))
		e.expect("SELECT file_id, file_name, file_size, subject, year + 1, taken, tags, gain, eye FROM scans ORDER BY 1",
			`1|a.jpg|3|007|2025|NULL|NULL|NULL|NULL; 2|c|0|12|NULL|2025-03-04|NULL|NULL|NULL; 3|sub/b.png|2|s2|2026|NULL|["x"]|1.5|NULL; 4|a.jpg|5|NULL|NULL|NULL|NULL|NULL|left`)
		e.expect("SELECT count(*) FROM information_schema.columns WHERE table_name = 'scans'", "10")
		e.runAll("CREATE USER ann; GRANT SELECT, UPDATE ON scans TO ann")
		e.as("ann").run("UPDATE scans SET year = 1999 WHERE subject = '007'")
		e.runAll("DELETE FROM scans WHERE year > 0; UNDELETE FROM scans WHERE year = 1999")
		e.expect("SELECT changed_how, left(changed_by, 3), year FROM scans$history WHERE file_id = 1 ORDER BY changed_at", "import|roo|2024; update|ann|1999; delete|roo|1999; undelete|roo|1999")
		e.runAll("PURGE FROM scans; UNDELETE FROM scans")
		e.expect("SELECT DISTINCT file_id FROM scans$files ORDER BY 1", "1; 4")
		for sql, words := range map[string]string{
			"UPDATE scans SET file_size = 1": "file", "INSERT INTO scans (file_id, file_name, file_size, file_sha256) VALUES (9, 'x', 0, '')": "collection",
			"DELETE FROM scans$history": "collection", "UPDATE scans$files SET piece = ''": "collection", "DROP TABLE scans$files": "collection",
			"ALTER TABLE scans DROP file_name": "every collection has it", "TRUNCATE scans": "collection",
		} {
			e.refuse(sql, words)
		}
		e.as("ann").refuse("PURGE FROM scans", "access denied")

		folder := t.TempDir()
		e.runAll(fmt.Sprintf("RENAME TABLE scans TO kept; ALTER TABLE kept DROP gain; BACKUP DATABASE main TO '%s'; DROP COLLECTION kept; RESTORE DATABASE lab FROM '%[1]s'", folder))
		if got := e.exported(collection.Selection{Name: "lab.kept"}); got != "a.jpg=AAA a~4.jpg=other c=" {
			t.Errorf("exported %s", got)
		}
		e.expect("SELECT count(*), (SELECT count(*) FROM system.tables WHERE database_name = 'main') FROM lab.kept$history", "9|0")
	})
}

func TestAnExportImportsAsItWas(t *testing.T) {
	t.Parallel()
	e, dir := open(t, embedded), t.TempDir()
	e.collect("scans", scans(t))
	e.exported(collection.Selection{Name: "scans", Into: dir})
	e.exported(collection.Selection{Name: "scans", Into: dir})
	e.collect("again", dir)
	const columns = "SELECT file_name, file_sha256, subject, year, taken + INTERVAL 1 DAY, tags->>'$[0]', gain FROM %s ORDER BY 1"
	e.expect(fmt.Sprintf(columns, "again"), e.run(columns, "scans"))
}

func TestNoValueLeadsOutOfTheFolder(t *testing.T) {
	t.Parallel()
	e := open(t, embedded)
	e.collect("c", folderOf(t, map[string]string{
		"1.x": "1", "2.x": "2", "3.x": "3", "4.x": "4", "5.x": "5", "manifest.csv": "file,a,b\n1.x,..,..\n2.x,/etc,../../up\n3.x,.,.\n4.x,,\n5.x,link," + strings.Repeat("é", 200) + "\n",
	}))
	if got := e.exported(collection.Selection{Name: "c", Where: "file_id < 5", Pattern: "{a}/{b}{a}/{id}.{ext}"}); got != "NULL/NULLNULL/4.x=4 _/__/3.x=3 __/____/1.x=1 _etc/.._.._up_etc/2.x=2" {
		t.Errorf("exported %s", got)
	}
	into, outside := t.TempDir(), t.TempDir()
	vt.Check(t, os.Symlink(outside, filepath.Join(into, "link")))
	for _, pattern := range []string{"{a}/{b}", "../{id}", "/{id}", "{none}", "{id"} {
		s := collection.Selection{Name: "c", Where: "file_id = 5", Into: into, Pattern: pattern}
		_, exported := s.Export(t.Context(), e.conn)
		_, viewed := s.View(t.Context(), e.conn, "mount")
		if escaped, _ := os.ReadDir(outside); exported == nil || viewed == nil || len(escaped) > 0 {
			t.Errorf("%s: %v, %v, %v", pattern, exported, viewed, escaped)
		}
	}
}

func TestScreeningFindsWhatWouldStopAnImport(t *testing.T) {
	t.Parallel()
	e := open(t, embedded)
	e.collect("scans", scans(t))
	for want, contents := range map[string]map[string]string{
		`clashing types: x.meta: "year" is BIGINT`:   {"x": "", "x.meta": "year=soon\nlens=2"},
		"missing file: y.jpg.meta":                   {"x": "", "y.jpg.meta": "lens=2"},
		`missing file: manifest.csv row 2 names "y"`: {"x": "", "manifest.csv": "file,lens\nx,1\ny,2\n"},
		"outside the folder":                         {"manifest.csv": "file,lens\n../x,1\n"},
		"listed twice":                               {"x": "", "manifest.csv": "file,lens\nx,1\n./x,2\n"},
		"x.meta: line 2":                             {"x": "", "x.meta": "lens=2\nnonsense"},
		"given twice":                                {"x": "", "x.meta": "lens=2\nLens=3"},
		"not a JSON object":                          {"x": "", "x.meta": `{"lens": 2`},
		"--date-order":                               {"x": "", "x.meta": "seen=03/04/2025"},
	} {
		importer := collection.Importer{Name: "scans", Dir: folderOf(t, contents)}
		report, err := importer.Screen(t.Context(), e.conn)
		vt.Check(t, err)
		if _, err := importer.Run(t.Context(), e.conn); err == nil || !strings.Contains(strings.Join(report.Problems, "\n"), want) {
			t.Errorf("wanted %s; got %q and %v", want, report.Problems, err)
		}
	}
	e.expect("SELECT count(*), (SELECT count(*) FROM information_schema.columns WHERE column_name = 'lens') FROM scans", "3|0")
	report := e.collect("scans", folderOf(t, map[string]string{"x": "", "x.meta": "lens=2\nfile_size=big", "y": "", "y.meta": "lens=wide"}))
	if fmt.Sprint(schema.Names(report.New), report.Notes) != `[lens meta_file_size] [clashing types: "lens" is "2" in x.meta but "wide" in y.meta, so it is TEXT]` {
		t.Errorf("%+v", report)
	}
}

func TestImportsAtOnceAddEachFileOnce(t *testing.T) {
	t.Parallel()
	e, dir := open(t, spread), scans(t)
	var group errgroup.Group
	for range 3 {
		conn := e.connect()
		group.Go(func() error {
			_, err := collection.Importer{Name: "scans", Dir: dir}.Run(t.Context(), conn)
			return err
		})
	}
	vt.Check(t, group.Wait())
	e.expect("SELECT count(*), max(file_id), (SELECT count(*) FROM scans$files) FROM scans", "3|3|2")
}
