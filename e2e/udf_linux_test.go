package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/sphereql/sphere/udf/host"
)

func (u user) addFaultyFunctions() {
	u.check(os.CopyFS(u.path("faulty"), os.DirFS("testdata/faulty")))
	u.run("udf", "add", "faulty")
}

// children lists the processes that run this user's functions.
func (u user) children() (found []string) {
	links, _ := filepath.Glob("/proc/[0-9]*/exe")
	home, err := filepath.EvalSymlinks(u.home)
	u.check(err)
	for _, link := range links {
		if program, _ := os.Readlink(link); strings.HasPrefix(program, home) && strings.Contains(program, "/programs/") {
			found = append(found, link)
		}
	}
	return found
}

func (u user) awaitChildren(count int) {
	u.t.Helper()
	u.eventually(fmt.Sprint(count, " children"), func() (string, bool) { return fmt.Sprint(u.children()), len(u.children()) == count })
}

func TestAFailingFunctionFailsOnlyItsQueryAndLeavesNoChild(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--slaves", "2")
	u.addFaultyFunctions()
	const limits = "SET function_time_limit = 2, function_memory_limit = 256 << 20; "
	for how, words := range map[string]string{
		"return": "no such luck", "panic": "faulty.go:25: runtime error: index out of range", "panic elsewhere": "faulty.go:27: far away",
		"exit": "exited with status 0", "goexit": "Goexit", "loop": "time limit of 2s", "sleep": "time limit of 2s",
		"allocate": "the limit is 256 MiB", "recurse": "stack overflow", "close": "exited",
	} {
		limits := limits
		if !strings.Contains(words, "time limit") { // a busy machine must not make it the first to be reached
			limits += "SET function_time_limit = DEFAULT; "
		}
		u.expect(limits+"SELECT fail('not')", "7")
		u.refused(limits+"SELECT fail('"+how+"')", "function fail failed", words)
		if left := u.children(); len(left) > 0 {
			t.Errorf("%s left %v", how, left)
		}
		if calls := strings.Count(u.read("data/slave-1/log")+u.read("data/slave-2/log"), `"called to `+how+`"`); calls != 1 {
			t.Errorf("%s was tried %d times", how, calls)
		}
	}
	u.refused(limits+"SELECT brittle(number) FROM numbers(10)", "function brittle failed", "faulty.go:55: cracked")
	u.refused(limits+"SELECT count(*) FROM forever()", "function forever failed", "time limit")
	u.expect(limits+"SELECT sum(slow(number)) FROM numbers(25)", "300")
	s.stop()
	u.awaitChildren(0)
}

func TestAChildEndsWithItsQueryAndWithItsSlave(t *testing.T) {
	u := newUser(t)
	s := u.serve()
	u.addFaultyFunctions()
	const endless = "SET function_time_limit = 3600; SELECT fail('loop')"
	client := u.start("sql", "-e", endless)
	u.awaitChildren(1)
	client.signal(syscall.SIGINT)
	u.awaitChildren(0)

	u.start("sql", "-e", endless)
	u.awaitChildren(1)
	s.kill()
	u.awaitChildren(0)
}

func TestPrintingGoesToTheLogAndAChildReachesNothingOfItsSlave(t *testing.T) {
	u := newUser(t).withEnv("SPHERE_PASSWORD=secret")
	s := u.serve()
	u.addFaultyFunctions()
	u.expect("SELECT sum(chatty(number)), variables() FROM numbers(5000)", "12497500,0")
	s.until("the printed line", func() bool { return strings.Contains(s.stderr.String(), `function=chatty text="row 3 is fine"`) })

	// Without Landlock the kernel cannot keep a child from files, and the docs say so.
	open := fmt.Sprint(host.LandlockVersion() == 0)
	for _, path := range []string{"data/root-password", "data/slave-1/identity.pem", u.glob("data/slave-1/slices/*.slice")[0]} {
		u.expect("SELECT can_read('"+u.path(path)+"')", open)
	}
	u.write("mine.txt", "text")
	u.expect("SELECT can_change('"+u.path("mine.txt")+"'), can_make_socket()", open+",false")
}
