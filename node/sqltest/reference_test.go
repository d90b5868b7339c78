package sqltest

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/sphereql/sphere/planner/bind"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

var update = flag.Bool("update", false, "write docs/functions.md from the registry")

const referenceIntro = `# Functions

A function gives NULL for a NULL argument, and an aggregate ignores NULLs, unless it says
otherwise. Every aggregate takes ` + "`DISTINCT`, `FILTER (WHERE …)` and `OVER`" + `. The same list is in
` + "`system.builtins`, and `\\help NAME`" + ` shows an entry in the shell.

<!-- Made from the registry by: go test ./node/sqltest -run Reference -update -->
`

func TestTheFunctionReferenceIsCurrent(t *testing.T) {
	var families []string
	rows := map[string]string{}
	for _, f := range bind.Functions() {
		if rows[f.Family] == "" {
			families = append(families, f.Family)
		}
		summary := f.Summary
		if len(f.Aliases) > 0 {
			summary += " Also `" + strings.Join(f.Aliases, "`, `") + "`."
		}
		rows[f.Family] += fmt.Sprintf("| `%s` | %s |\n", f.Usage, strings.NewReplacer("|", `\|`, "*", `\*`).Replace(summary))
	}
	want := referenceIntro
	for _, family := range families {
		want += "\n## " + family + "\n\n| Function | Gives |\n| --- | --- |\n" + rows[family]
	}
	const path = "../../docs/functions.md"
	if *update {
		vt.Check(t, os.WriteFile(path, []byte(want), 0o644))
	}
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s is out of date; run this test with -update", path)
	}
}
