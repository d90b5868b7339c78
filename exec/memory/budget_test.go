package memory

import (
	"sync"
	"testing"
)

func TestAReservationIsRefusedAboveThreeQuarters(t *testing.T) {
	b := NewBudget(64 << 20)
	big, small := b.Reserve(), b.Reserve()
	switch {
	case !big.Resize(48 << 20):
		t.Fatal("three quarters were refused")
	case big.Resize(48<<20+1) || b.Used() != 48<<20:
		t.Fatalf("%d bytes are used", b.Used())
	case !small.Resize(b.Share()):
		t.Fatal("a share was refused")
	case small.Resize(b.Share() + 1):
		t.Fatal("more than a share was granted from a full budget")
	case !big.Resize(1<<20) || !small.Resize(40<<20):
		t.Fatal("memory that was given back was not granted again")
	}
	big.Release()
	if small.Release(); b.Used() != 0 {
		t.Errorf("%d bytes are still used", b.Used())
	}
}

func TestNoReservationOutgrowsOffsets(t *testing.T) {
	if r := NewBudget(1 << 40).Reserve(); !r.Resize(mostHeld) || r.Resize(mostHeld+1) {
		t.Errorf("%d bytes are held", r.held)
	}
}

func TestPagesAreDistinctAndGetHalfTheBudget(t *testing.T) {
	const count = slabPages + 4
	b := NewBudget(2 * count * PageSize)
	defer b.Close()
	for range 2 { // the second round reuses warm and cold pages
		var pages [][]byte
		for page := b.Page(); page != nil; page = b.Page() {
			page[PageSize-1] = byte(len(pages))
			pages = append(pages, page)
		}
		for i, page := range pages {
			if page[PageSize-1] != byte(i) {
				t.Fatalf("page %d was handed out twice", i)
			}
		}
		if len(pages) != count || b.Hold(1) {
			t.Fatalf("got %d pages", len(pages))
		}
		if b.Free(pages); b.Used() != 0 || len(b.pages.slabs) != 2 {
			t.Fatalf("%d bytes are used, in %d slabs", b.Used(), len(b.pages.slabs))
		}
	}
}

func TestConcurrentUsersLeaveNothingBehind(t *testing.T) {
	b := NewBudget(8 * PageSize)
	defer b.Close()
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			r := b.Reserve()
			defer r.Release()
			for i := range 500 {
				r.Resize(i << 13)
				if page := b.Page(); page != nil {
					b.Free([][]byte{page})
				}
			}
		})
	}
	if group.Wait(); b.Used() != 0 {
		t.Errorf("%d bytes are still used", b.Used())
	}
}
