package e2e

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestTheExamplesRunAsWritten(t *testing.T) {
	u := newUser(t)
	u.run("examples")
	var script strings.Builder
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(u.read("examples/README.md"), -1) {
		script.WriteString(block[1])
	}
	output := u.launch("", "sh", "-ec", script.String()).succeeds()
	// The figures were worked out from the files by other means.
	for _, row := range []string{`(?s)AK +│ +263 .*TX +│ +209 .*CA +│ +205 `, `snow +│ +5\.573`} {
		if !regexp.MustCompile(row).MatchString(output) {
			t.Errorf("no %s in:\n%s", row, output)
		}
	}
	u.expect("SELECT count(*) FROM weather", "1461")
}

func TestTheFunctionExamplesRun(t *testing.T) {
	dataflow := filepath.Join(t.TempDir(), "dataflow")
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", dataflow, "../examples/index/dataflow").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	const index = "a,3\nand,3\nbee,1 2\ncamel,2 3\ncow,1 3\n"
	for _, e := range engines() {
		t.Run(e.name, func(t *testing.T) {
			u := newUser(t)
			u.run("examples")
			e.start(u)
			for script, want := range map[string]string{
				"geo/geo.sql":     "RNT,8.6\nBFI,9\n2S1,12.7\ndrizzle,2.2\nfog,2.23\nrain,3.32\nsnow,4.13\nsun,2.73\n",
				"index/index.sql": index,
				"sessions/sessions.sql": "u1,2026-03-02 09:00:00,2026-03-02 09:45:00,3\nu1,2026-03-02 14:00:00,2026-03-02 14:00:00,1\n" +
					"u2,2026-03-02 09:05:00,2026-03-02 09:35:00,2\nu2,2026-03-03 08:00:00,2026-03-03 08:00:00,1\n",
			} {
				u.same(script, u.run("sql", "--format", "csv", "--no-header", "-f", "examples/"+script), want)
			}
			u.same("the dataflow", u.launch("", dataflow, "data").succeeds(), index)
		})
	}
}

func TestTheScientificExamplesRun(t *testing.T) {
	u := newUser(t)
	u.run("examples")
	for name, pattern := range map[string]string{
		"files":      `seattle.csv +│ +1462 +│ +4460 `,
		"collection": `(?s)new attribute: seen BOOLEAN.*import .*herron.*update .*heron.*edge of the reeds`,
		"spacetime":  `(?s)1 of 2 slices.*ADK .*AKA .*00:00:00 +│ +275 .*06:00:00 +│ +280\.5 `,
		"fresh":      `(?s)co-located.*folds in 1 added and 10 removed.*991 +│ +499955 `,
	} {
		if output := u.launch("", "sh", "-c", "examples/"+name+"/run.sh").succeeds(); !regexp.MustCompile(pattern).MatchString(output) {
			t.Errorf("no %s in:\n%s", pattern, output)
		}
	}
}

func TestWritingTheExamplesReplacesNothing(t *testing.T) {
	u := newUser(t)
	u.run("examples")
	u.run("examples")
	u.write("examples/geo/geo.go", "mine")
	u.start("examples").exits(1, "geo.go exists")
	u.same("the changed example", u.read("examples/geo/geo.go"), "mine")
}
