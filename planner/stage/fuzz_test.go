package stage_test

import (
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// FuzzStatement holds that any text is planned or refused, with no panic from the
// tokeniser to EXPLAIN. Changing bytes seldom gets past the parser, so each text is
// also tried with runs of tokens from the seeds spliced in.
func FuzzStatement(f *testing.F) {
	text, err := os.ReadFile("testdata/seeds.txt")
	vt.Check(f, err)
	seeds := slices.Collect(strings.Lines(string(text)))
	for _, paragraph := range plans(f) {
		sql, _, _ := strings.Cut(paragraph, divider)
		seeds = append(seeds, sql)
	}
	var donor []string
	for i, sql := range seeds {
		f.Add(sql, uint64(i))
		donor = append(donor, words(sql)...)
	}
	w := newWorld(f)
	f.Fuzz(func(t *testing.T, sql string, seed uint64) {
		random := rand.New(rand.NewPCG(seed, 0))
		for next, tries := sql, 0; tries < 100; tries++ {
			planned, err := w.plan(next)
			if fault.CodeOf(err) == fault.Internal {
				t.Fatalf("%s\n%v", next, err)
			}
			if err == nil && planned != nil {
				planned.Explain(nil)
				sql = next
			}
			next = splice(random, words(sql), donor)
		}
	})
}

func words(sql string) (texts []string) {
	for _, t := range token.Scan(sql) {
		texts = append(texts, t.Text)
	}
	return texts
}

func splice(random *rand.Rand, into, donor []string) string {
	// A run is a few tokens, or all that a pair of brackets holds.
	run := func(all []string) (from, to int) {
		from = random.IntN(len(all) + 1)
		to = from
		for depth, left := 0, random.IntN(3); to < len(all) && (left > 0 || depth > 0); to++ {
			depth, left = depth+strings.Count(all[to], "(")-strings.Count(all[to], ")"), left-1
		}
		return from, to
	}
	if random.IntN(2) == 0 {
		donor = into
	}
	from, to := run(into)
	first, last := run(donor)
	return strings.Join(slices.Concat(into[:from], donor[first:last], into[to:]), " ")
}
