package mirror

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/sphereql/sphere/catalog/consensus"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func TestAMirrorHasNoGapWhateverComesOrIsTorn(t *testing.T) {
	m := &Mirror{Path: filepath.Join(t.TempDir(), "mirror")}
	update := func(after uint64, indexes []uint64, want string) {
		t.Helper()
		var entries []consensus.Entry
		for _, index := range indexes {
			entries = append(entries, consensus.Entry{Index: index, Data: []byte("command")})
		}
		position, err := m.Update(after, Encode(entries...))
		vt.Check(t, err)
		data, err := Read(m.Path)
		vt.Check(t, err)
		entries, _ = Decode(data)
		var kept []uint64
		for _, entry := range entries {
			kept = append(kept, entry.Index)
		}
		if got := fmt.Sprint(kept, position.Index); got != want {
			t.Errorf("%v after %d left %s, not %s", indexes, after, got, want)
		}
	}
	update(4, []uint64{5}, "[] 0")
	update(0, []uint64{5}, "[5] 5")
	update(5, []uint64{6, 8}, "[5 6 8] 8")
	update(6, []uint64{8, 9}, "[5 6 8 9] 9")
	update(11, []uint64{12}, "[5 6 8 9] 9")
	update(0, []uint64{7}, "[5 6 8 9] 9")

	info, err := os.Stat(m.Path)
	vt.Check(t, err)
	vt.Check(t, os.Truncate(m.Path, info.Size()-3))
	m = &Mirror{Path: m.Path}
	update(9, []uint64{10}, "[5 6 8] 8")
	update(8, []uint64{9, 10}, "[5 6 8 9 10] 10")
	update(0, []uint64{20}, "[20] 20")
}
