package stage_test

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

var update = flag.Bool("update", false, "write the plans that are made as the expected ones")

const (
	plansFile = "testdata/plans.txt"
	divider   = "\n----"
)

// plans reads the file's paragraphs: a query, the divider, and its plan.
func plans(t testing.TB) []string {
	text, err := os.ReadFile(plansFile)
	vt.Check(t, err)
	return strings.Split(strings.TrimSpace(string(text)), "\n\n")
}

func TestPlans(t *testing.T) {
	w, paragraphs := newWorld(t), plans(t)
	for i, want := range paragraphs {
		sql, _, _ := strings.Cut(want, divider)
		planned, err := w.plan(sql)
		vt.Check(t, err)
		if paragraphs[i] = sql + divider + "\n" + strings.Join(planned.Explain(nil), "\n"); paragraphs[i] != want && !*update {
			t.Errorf("planned:\n%s\n\nwanted:\n%s", paragraphs[i], want)
		}
	}
	if *update {
		vt.Check(t, os.WriteFile(plansFile, []byte(strings.Join(paragraphs, "\n\n")+"\n"), 0o644))
	}
}

func BenchmarkPlanJoin(b *testing.B) {
	w := newWorld(b)
	for _, tables := range []int{12, 64} {
		for _, shape := range []string{"chain", "star", "clique"} {
			from, where := "sale t0", "TRUE"
			for i := 1; i < tables; i++ {
				from += fmt.Sprintf(", %s t%d", []string{"shop", "buyer", "sale"}[i%3], i)
				where += map[string]string{
					"chain": fmt.Sprintf(" AND t%d.id + 1 = t%d.id", i-1, i), "star": fmt.Sprintf(" AND t0.buyer + %d = t%[1]d.id", i),
					"clique": fmt.Sprintf(" AND t0.id = t%d.id", i),
				}[shape]
			}
			b.Run(fmt.Sprint(shape, tables), func(b *testing.B) {
				for b.Loop() {
					_, err := w.plan("SELECT count(*) FROM " + from + " WHERE " + where)
					vt.Check(b, err)
				}
			})
		}
	}
}
