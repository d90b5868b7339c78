package e2e

import (
	"strings"
	"testing"
)

// completions is what Tab offers after some words, the last of which may be empty.
func (u user) completions(words ...string) (offered []string) {
	u.t.Helper()
	for line := range strings.Lines(u.run(append([]string{"__completeNoDesc"}, words...)...)) {
		if !strings.HasPrefix(line, ":") {
			offered = append(offered, strings.TrimSpace(line))
		}
	}
	return offered
}

func TestTabCompletesValuesAndTables(t *testing.T) {
	u := newUser(t)
	if got := u.completions("export", ""); got != nil || u.glob("data") != nil {
		t.Errorf("with no data folder Tab offered %q, or made one", got)
	}
	u.sql("CREATE TABLE trips (n INT); CREATE TABLE towns (n INT); CREATE DATABASE shop")
	for typed, want := range map[string]string{
		"export tr": "trips", "backup sh": "shop", "export trips ": "", "import t a.csv --date-order ": "dmy mdy",
		"--format ": "table csv tsv json jsonl markdown vertical", "serve --log-format ": "text json",
	} {
		u.same(typed, strings.Join(u.completions(strings.Split(typed, " ")...), " "), want)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	u := newUser(t)
	for queue := []string{""}; len(queue) > 0; queue = queue[1:] {
		command := queue[0]
		help := u.run(strings.Fields(command + " --help")...)
		if !strings.Contains(help, "\nExamples:\n") {
			t.Errorf("sphere%s --help has no example", command)
		}
		_, listed, _ := strings.Cut(help, "Available Commands:\n")
		listed, _, _ = strings.Cut(listed, "\n\n")
		for line := range strings.Lines(listed) {
			if name := strings.Fields(line)[0]; name != "help" {
				queue = append(queue, command+" "+name)
			}
		}
	}
}
