package e2e

import (
	"cmp"
	"crypto/md5"
	"crypto/sha256"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"
)

// noise is bytes that nothing can compress.
func noise(seed byte, size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data) // it cannot fail
	return string(data)
}

func TestFilesOutliveTheirSlaves(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--slaves", "4")
	large := noise(1, 40<<20)
	for name, content := range map[string]string{"in/large.dat": large, "in/sub/é b.txt": "one\ntwo\n", "in/sub/empty": ""} {
		u.write(name, content)
	}

	// An upload that stops after its first part goes on from there.
	namespace, err := s.dial(s.Flight...).Files(t.Context())
	u.check(err)
	w, err := namespace.Create("sky/large.dat")
	u.check(err)
	_, err = io.WriteString(w, large[:33<<20])
	u.check(cmp.Or(err, namespace.Close()))
	u.start("fs", "get", "/sky/large.dat").exits(1, "not finished")
	u.start("fs", "put", "in/large.dat", "in/sub", "/sky").exits(0, "3 files", "resumed after 33,554,432 bytes")
	u.await(fewestCopies, "3")
	u.expect("SELECT sha256, length(nodes) FROM system.files WHERE path = '/sky/large.dat'", fmt.Sprintf("%x,23", sha256.Sum256([]byte(large))))

	holders := strings.Split(strings.Trim(u.sql("SELECT nodes FROM system.files WHERE path = '/sky/large.dat'"), `"`), ",")
	damaged := fmt.Sprintf("data/%s/slices/%s.slice", holders[1], u.sql("SELECT min(slice) FROM system.replicas WHERE table_name = '/sky/large.dat'"))
	u.check(flip(u.path(damaged), 0.5))
	s.signalNode(holders[0], syscall.SIGKILL)
	u.run("fs", "get", "/sky", "out")
	u.same("the file", u.read("out/large.dat"), large)
	u.same("the small files", u.read("out/sub/é b.txt")+u.read("out/sub/empty"), "one\ntwo\n")
	u.expect("SELECT count(*), sum(number * (data = 'two')) FROM records('/sky/sub/*', 'lines')", "2,1")
	u.expect("SELECT count(*), sum(length(data)), max(if(number = 33000, md5(data), '')) FROM records('/sky/*.dat', 1024)",
		fmt.Sprintf("40960,%d,%x", len(large), md5.Sum([]byte(large[33000<<10:][:1024]))))

	u.sql("SET GLOBAL repair_delay = 0; AUDIT DATA")
	u.await(fewestCopies, "3")
	u.run("fs", "mv", "/sky/sub/*.txt", "/moved/")
	u.run("fs", "rm", "-r", "/sky")
	u.same("what is left", u.run("fs", "get", "/moved/é b.txt", "-"), "one\ntwo\n")
	u.start("fs", "stat", "/sky").exits(1, "no file or directory /sky")
}

func TestACollectionOutlivesAKilledImportAndSlave(t *testing.T) {
	const count = 3000
	u := newUser(t)
	s := u.cluster("--slaves", "4")
	manifest := "file,subject,year\n"
	for i := range count {
		u.write(fmt.Sprintf("in/%04d.dat", i), noise(byte(i), 20_000)+fmt.Sprint(i))
		manifest += fmt.Sprintf("%04d.dat,s%d,%d\n", i, i%100, 2020+i%7)
	}
	u.write("in/manifest.csv", manifest)
	u.sql("CREATE COLLECTION scans")
	db, killed := s.dial(s.Flight...), u.start("collection", "import", "scans", "in")
	u.eventually("the first batch", func() (string, bool) {
		_, err := db.Exec(t.Context(), "SELECT (SELECT file_id FROM scans)") // which fails once there are several
		return fmt.Sprint(err), err != nil
	})
	_ = killed.cmd.Process.Kill() // it may have been quick
	resumed := u.start("collection", "import", "scans", "in")
	s.signalNode("slave-2", syscall.SIGKILL)
	resumed.exits(0, "had been imported before")
	u.expect("SELECT count(*), count(DISTINCT file_name), (SELECT count(*) FROM scans$history), (SELECT sum(length(piece)) FROM scans$files) = sum(file_size) FROM scans", "3000,3000,3000,true")

	u.sql("UPDATE scans SET year = 1999 WHERE subject = 's7'; DELETE FROM scans WHERE subject = 's8'; PURGE FROM scans")
	u.start("collection", "export", "scans", "--where", "year = 1999", "--into", "out", "--as", "{subject}/{year}/{name}.{ext}").exits(0, "exported 30 files")
	for i := 7; i < count; i += 100 {
		u.same("an exported file", u.read(fmt.Sprintf("out/s7/1999/%04d.dat", i)), u.read(fmt.Sprintf("in/%04d.dat", i)))
	}
	if meta := u.read("out/s7/1999/0107.dat.meta"); !strings.Contains(meta, `"year": 1999`) {
		t.Error(meta)
	}
}
