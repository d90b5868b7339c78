package progress

import (
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/mattn/go-runewidth"
)

// Unit is what a meter counts.
type Unit int

// The units.
const (
	Bytes Unit = iota
	Rows
	// Steps are parts of the work whose number and rate would tell the user nothing.
	Steps
)

const narrowestBar, widestBar = 8, 30

// reading is the work at one moment.
type reading struct {
	label       string
	unit        Unit
	done, total int64
	elapsed     time.Duration
}

// line spells the reading in at most width cells. The bar gives way first, and then the label.
func (r reading) line(width int) string {
	ruler := runewidth.Condition{StrictEmojiNeutral: true}
	figures := strings.Join(r.figures(), "  ")
	room := width - len(figures) - len("  ")
	label := ruler.Truncate(strings.Map(printable, r.label), max(room, 0), "…")
	if cells := min(room-ruler.StringWidth(label)-len("  "), widestBar); r.total > 0 && cells >= narrowestBar {
		full := int(r.share() * float64(cells))
		label += "  " + strings.Repeat("█", full) + strings.Repeat("░", cells-full)
	}
	return ruler.Truncate(label+"  "+figures, max(width, 0), "")
}

// printable keeps a file's name from moving the cursor.
func printable(r rune) rune {
	if unicode.IsGraphic(r) {
		return r
	}
	return '?'
}

func (r reading) share() float64 { return min(max(float64(r.done)/float64(r.total), 0), 1) }

func (r reading) figures() (figures []string) {
	if r.total > 0 {
		figures = append(figures, fmt.Sprintf("%3d%%", int(100*r.share())))
	}
	if r.unit != Steps && r.done > 0 {
		figures = append(figures, r.unit.amount(float64(r.done)), r.unit.amount(float64(r.done)/max(r.elapsed.Seconds(), 1e-3))+"/s")
	}
	if r.done > 0 && r.done < r.total {
		return append(figures, clock(r.elapsed.Seconds()*(1/r.share()-1))+" left")
	}
	return append(figures, clock(r.elapsed.Seconds()))
}

// amount has three digits, in powers of a thousand.
func (u Unit) amount(n float64) string {
	names := []string{" B", " kB", " MB", " GB", " TB", " PB"}
	if u == Rows {
		names = []string{" rows", "k rows", "M rows", "G rows", "T rows"}
	}
	power, decimals := 0, 0
	for ; n >= 999.5 && power < len(names)-1; power++ {
		n /= 1000
	}
	if power > 0 && n < 9.995 {
		decimals = 2
	} else if power > 0 && n < 99.95 {
		decimals = 1
	}
	return fmt.Sprintf("%.*f%s", decimals, n, names[power])
}

func clock(seconds float64) string {
	s := int64(seconds + 0.5)
	if s >= 3600 {
		return fmt.Sprintf("%d:%02d:%02d", s/3600, s/60%60, s%60)
	}
	return fmt.Sprintf("%d:%02d", s/60, s%60)
}
