//go:build root

package e2e

import (
	"errors"
	"os"
	"strings"
	"syscall"
	"testing"
)

func TestRootAViewLeadsIntoAMount(t *testing.T) {
	if !isolated(t) {
		return
	}
	u, scan := newNetwork(t), noise(1, 3<<20)
	u.write("in/a.jpg", scan)
	u.write("in/a.jpg.meta", "subject=../s1\nyear=2025")
	u.run("fs", "put", "in", "/raw")
	mount := u.start("fs", "mount", "my mount")
	mount.until("the mount", func() bool { return strings.HasPrefix(mount.stdout.String(), "ready") })
	u.same("a file", u.read("my mount/raw/a.jpg"), scan)
	u.same("the listing", strings.Join(u.glob("my mount/*/*"), " "), "my mount/raw/a.jpg my mount/raw/a.jpg.meta")
	if err := os.WriteFile(u.path("my mount/raw/b"), nil, 0o600); !errors.Is(err, syscall.EROFS) {
		t.Errorf("a write gave %v", err)
	}
	u.write("new", "short")
	u.run("fs", "put", "new", "/raw/a.jpg")
	u.same("a replaced file", u.read("my mount/raw/a.jpg"), "short")

	u.run("collection", "import", "scans", "in")
	u.run("collection", "view", "scans", "--into", "tree", "--as", "{subject}/{year}/{id}.{ext}")
	u.same("a linked file", u.read("tree/.._s1/2025/1.jpg"), scan)
	mount.stop()
	u.same("what is left", strings.Join(u.glob("my mount/*"), " "), "")
}
