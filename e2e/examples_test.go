package e2e

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestTheExamplesRunAsWritten(t *testing.T) {
	u := newUser(t)
	u.check(os.CopyFS(u.path("examples"), os.DirFS("../examples")))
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
