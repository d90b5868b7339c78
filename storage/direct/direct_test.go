package direct

import (
	"bytes"
	"math/rand/v2"
	"os"
	"testing"

	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func TestWhatIsAddedIsReadBackAndAFailureIsReported(t *testing.T) {
	file, err := os.CreateTemp(t.TempDir(), "")
	vt.Check(t, err)
	f, r, source := New(file), vt.New(1), rand.NewChaCha8([32]byte{})
	added := map[int64][]byte{}
	for range 40 {
		data := make([]byte, 1+r.IntN(vt.Pick(r, 10, 2*Sector, 2*chunkBytes)))
		_, _ = source.Read(data)
		offset, err := f.Add(data)
		if added[offset] = data; err == nil && r.OneIn(9) {
			err = f.Settle()
		}
		vt.Check(t, err)
	}
	var buffer []byte
	for offset, want := range added {
		if got, err := f.Read(&buffer, offset, len(want)); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("%d bytes at %d differ: %v", len(want), offset, err)
		}
	}
	vt.Check(t, file.Close())
	if _, err := f.Add([]byte("lost")); err == nil && f.Settle() == nil {
		t.Error("a write to a closed file succeeded")
	}
}
