package e2e

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// patience bounds every wait, so that a hang fails with a message. It is far more
// than anything needs, since no test is about speed.
const patience = 2 * time.Minute

// binary is the program under test, which TestMain builds.
var binary string

// isolatedVariable names the binary to a test that has been started again in namespaces of its own.
const isolatedVariable = "SPHERE_E2E_ISOLATED"

// goEnv keeps the go command off the network, and from leaving a counter process in a home that is being removed.
var goEnv = []string{"GOPROXY=off", "GOTOOLCHAIN=local", "XDG_CONFIG_HOME=" + os.DevNull}

func TestMain(m *testing.M) {
	// Many tests spend their time waiting for a silence to be noticed. A typed -parallel is parsed later, and wins.
	if err := flag.Set("test.parallel", fmt.Sprint(max(4, runtime.GOMAXPROCS(0)))); err != nil {
		panic(err)
	}
	if binary = os.Getenv(isolatedVariable); binary != "" {
		m.Run()
		return
	}
	dir, err := os.MkdirTemp("", "sphere-e2e")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "sphere")
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", binary, "../cmd/sphere").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("building sphere: %v\n%s", err, output))
	}
	// Users have homes of their own, but share Go's caches so that functions build quickly.
	for _, name := range []string{"GOCACHE", "GOMODCACHE"} {
		value, err := exec.Command("go", "env", name).Output()
		if err != nil {
			panic(err)
		}
		goEnv = append(goEnv, name+"="+strings.TrimSpace(string(value)))
	}
	m.Run()
}

// watchSources lists the repository's folders. go test reuses a result until
// something that a test looked at changes, and it cannot see what the build read.
var watchSources = sync.OnceValue(func() error {
	return filepath.WalkDir("..", func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && entry.Name() == ".git" {
			return fs.SkipDir
		}
		return err
	})
})

// user is someone with a home of their own, in which their commands run.
type user struct {
	t    testing.TB
	home string
	env  []string
	// flags follow the arguments of each sphere command.
	flags []string
	// wrapper, if set, is a command that runs them.
	wrapper []string
}

// newUser returns a user whose data folder is "data". Users share nothing, so the
// test runs in parallel with others.
func newUser(t *testing.T) user {
	t.Parallel()
	return newLoneUser(t)
}

func newLoneUser(t testing.TB) user {
	home := t.TempDir()
	u := user{t: t, home: home, env: []string{
		"HOME=" + home, "SPHERE_DATA=" + filepath.Join(home, "data"), "LC_ALL=C.UTF-8",
		"PATH=" + filepath.Dir(binary) + string(filepath.ListSeparator) + os.Getenv("PATH"),
	}}
	u.check(watchSources())
	return u.withEnv(goEnv...)
}

func (u user) withEnv(variables ...string) user {
	u.env = slices.Concat(u.env, variables)
	return u
}

func (u user) withFlags(flags ...string) user {
	u.flags = slices.Concat(u.flags, flags)
	return u
}

func (u user) check(err error) {
	u.t.Helper()
	if err != nil {
		u.t.Fatal(err)
	}
}

func (u user) path(name string) string { return filepath.Join(u.home, name) }

func (u user) write(name, content string) {
	u.t.Helper()
	u.check(os.MkdirAll(filepath.Dir(u.path(name)), 0o700))
	u.check(os.WriteFile(u.path(name), []byte(content), 0o600))
}

func (u user) read(name string) string {
	u.t.Helper()
	content, err := os.ReadFile(u.path(name))
	u.check(err)
	return string(content)
}

// secret reads a password or a token.
func (u user) secret(name string) string {
	u.t.Helper()
	return strings.TrimSpace(u.read(name))
}

// glob lists the paths under the home that match.
func (u user) glob(pattern string) []string {
	u.t.Helper()
	paths, err := fs.Glob(os.DirFS(u.home), pattern)
	u.check(err)
	return paths
}

// run runs sphere, which must succeed, and returns its standard output.
func (u user) run(args ...string) string {
	u.t.Helper()
	return u.start(args...).succeeds()
}

// sql runs statements, and returns their rows as CSV with no final line end.
func (u user) sql(text string) string {
	u.t.Helper()
	return strings.TrimSuffix(u.run("sql", "--format", "csv", "--no-header", "-e", text), "\n")
}

// expect checks a query's rows, each written as CSV.
func (u user) expect(query string, rows ...string) {
	u.t.Helper()
	u.same(query, u.sql(query), strings.Join(rows, "\n"))
}

// refused checks that a statement fails, with each of the phrases in its error.
func (u user) refused(statement string, phrases ...string) {
	u.t.Helper()
	u.start("sql", "-e", statement).exits(1, phrases...)
}

// same compares texts that may be too long to print.
func (u user) same(what, got, want string) {
	u.t.Helper()
	if got == want {
		return
	}
	at := 0
	for at < min(len(got), len(want)) && got[at] == want[at] {
		at++
	}
	from := max(at-100, 0)
	u.t.Fatalf("%s differs at byte %d:\n got %.300q\nwant %.300q", what, at, got[from:], want[from:])
}

// eventually waits for a condition. What it saw last goes in the failure.
func (u user) eventually(what string, holds func() (seen string, ok bool)) {
	u.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(10 * time.Millisecond) {
		if seen, ok := holds(); ok {
			return
		} else if time.Now().After(deadline) {
			u.t.Fatalf("gave up waiting for %s; last saw:\n%s", what, seen)
		}
	}
}

// await waits for a query to give these rows.
func (u user) await(query string, rows ...string) {
	u.t.Helper()
	want := strings.Join(rows, "\n")
	u.eventually(fmt.Sprintf("%s to give %q", query, want), func() (string, bool) {
		got := u.sql(query)
		return got, got == want
	})
}
