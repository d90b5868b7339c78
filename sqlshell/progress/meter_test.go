package progress

import (
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestALineFitsItsWidth(t *testing.T) {
	quarter := reading{"import", Bytes, 250e6, 1e9, 2 * time.Second}
	for _, c := range []struct {
		reading
		width int
		want  string
	}{
		{quarter, 55, "import  ███░░░░░░░░░   25%  250 MB  125 MB/s  0:06 left"},
		{quarter, 45, "import   25%  250 MB  125 MB/s  0:06 left"},
		{quarter, 39, "imp…   25%  250 MB  125 MB/s  0:06 left"},
		{reading{"export", Rows, 1_234_567, 0, 100 * time.Second}, 80, "export  1.23M rows  12.3k rows/s  1:40"},
		{reading{"a\x1b[2J", Bytes, 0, 0, 2 * time.Hour}, 80, "a?[2J  2:00:00"},
		{reading{"東京", Steps, 7, 4, time.Second}, 26, "東京  ████████  100%  0:01"},
	} {
		if got := c.line(c.width); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
	if got := quarter.line(-1); got != "" {
		t.Errorf("with no room: %q", got)
	}
}

func TestAMeterWaitsDrawsAndClears(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var screen strings.Builder
		m := start(&screen, func() int { return 80 }, "sort", Rows, 800)
		var adding sync.WaitGroup
		for range 4 {
			adding.Go(func() { m.Add(100) })
		}
		adding.Wait()
		time.Sleep(delay - 1)
		m.Aside(func() { screen.WriteString("note\n") })
		time.Sleep(refresh / 2)
		m.Stop()
		m.Stop()
		if got := screen.String(); !strings.HasPrefix(got, "note\n\rsort  █") || !strings.Contains(got, " 50%  400 rows") || !strings.HasSuffix(got, eraseLine) {
			t.Errorf("the terminal got %q", got)
		}
	})
}

func TestOnlyATerminalIsDrawnOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var pipe strings.Builder
		m := Start(&pipe, "sort", Rows, 800)
		time.Sleep(time.Minute)
		if m.Stop(); pipe.Len() != 0 {
			t.Errorf("the pipe got %q", pipe.String())
		}
	})
}
