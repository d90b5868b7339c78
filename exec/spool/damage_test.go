package spool

import (
	"errors"
	"testing"

	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func TestAChangedSpillFileIsCorrupt(t *testing.T) {
	s := (&Space{Budget: memory.NewBudget(1 << 20), Dir: t.TempDir()}).Spill(nil)
	defer s.Close()
	w := s.Writer(1)
	defer w.Close()
	vt.Check(t, errors.Join(w.Write(&vector.Batch{Rows: 1}), w.Flush()))
	_, err := s.file.WriteAt([]byte{2}, 0)
	vt.Check(t, err)
	if _, err := new(Reader).Read(s.Blocks(0, 1)[0]); fault.CodeOf(err) != fault.Corrupt {
		t.Errorf("got %v", err)
	}
}
