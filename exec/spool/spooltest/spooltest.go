// Package spooltest gives an operator under test a space that is checked for leaks.
//
// It is exported for SphereQL's own tests and is not a supported API.
package spooltest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/spool"
)

// Roomy is a budget under which no test's rows spill.
const Roomy = 4 << 30

// Space returns a space with a budget of so many bytes. When the test ends the
// budget must be unused, and the folder must have no file, named or open.
func Space(t *testing.T, limit int64) *spool.Space {
	space := &spool.Space{Context: t.Context(), Budget: memory.NewBudget(limit), Dir: t.TempDir()}
	t.Cleanup(func() {
		space.Budget.Close() // it waits for files that are being closed
		if used := space.Budget.Used(); used != 0 {
			t.Errorf("%d bytes are still reserved", used)
		}
		if files, err := os.ReadDir(space.Dir); err != nil || len(files) != 0 {
			t.Errorf("the spill folder holds %v (%v)", files, err)
		}
		// Spill files have no names, so a leaked one shows only here, and only on Linux.
		descriptors, _ := filepath.Glob("/proc/self/fd/*")
		for _, descriptor := range descriptors {
			if path, _ := os.Readlink(descriptor); strings.HasPrefix(path, space.Dir+"/") {
				t.Errorf("%s is still open", path)
			}
		}
	})
	return space
}

// ExpectSpill fails the test unless rows went to disk just when wanted.
func ExpectSpill(t *testing.T, space *spool.Space, wanted bool) {
	t.Helper()
	if bytes := space.Spilled.Load(); bytes > 0 != wanted {
		t.Errorf("%d bytes were spilled under a budget of %d", bytes, space.Budget.Limit())
	}
}
