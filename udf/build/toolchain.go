package build

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"go/version"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

// leastGo is the first with iterators.
const leastGo = "1.23"

// toolchain runs the user's go command on a folder as the overlay makes it seem.
type toolchain struct {
	folder, scratch string
	// version is the language's, such as 1.26.
	version string
	env     []string
	overlay map[string]string
}

// compileError is what the go command said of the user's code.
type compileError struct{ error }

func (t *toolchain) open(folder string) (err error) {
	if _, err := exec.LookPath("go"); err != nil {
		return errors.New("functions are built on this machine, which needs the go command on its PATH; see https://go.dev/dl")
	}
	said, err := exec.Command("go", "env", "GOVERSION").Output()
	if err != nil {
		return fmt.Errorf("go env GOVERSION: %w", err)
	}
	t.version = leastGo
	if language := version.Lang(strings.Fields(string(said) + " ?")[0]); language != "" {
		if t.version = language[len("go"):]; version.Compare(language, "go"+leastGo) < 0 {
			return fmt.Errorf("functions need Go %s or later, and this is %s", leastGo, t.version)
		}
	}
	t.folder, t.overlay = folder, map[string]string{}
	t.scratch, err = os.MkdirTemp("", "sphere-build-")
	return err
}

func (t *toolchain) close() { _ = os.RemoveAll(t.scratch) }

// put makes a file seem to have some text.
func (t *toolchain) put(path, text string) error {
	t.overlay[path] = filepath.Join(t.scratch, fmt.Sprintf("%d-%s", len(t.overlay), filepath.Base(path)))
	return os.WriteFile(t.overlay[path], []byte(text), 0o600)
}

func (t *toolchain) hide(path string) { t.overlay[path] = "" }

func (t *toolchain) read(path string) ([]byte, error) {
	if replaced := t.overlay[path]; replaced != "" {
		path = replaced
	}
	return os.ReadFile(path)
}

var (
	relativePlace = regexp.MustCompile(`(?m)^\s*([^/\s:][^\s:]*\.go:\d)`)
	heading       = regexp.MustCompile(`(?m)^(# .*|go: downloading .*)\n`)
)

func (t *toolchain) run(ctx context.Context, platform, verb string, args ...string) ([]byte, error) {
	overlay, err := json.Marshal(struct{ Replace map[string]string }{t.overlay})
	path := filepath.Join(t.scratch, "overlay.json")
	if err = errors.Join(err, os.WriteFile(path, overlay, 0o600)); err != nil {
		return nil, err
	}
	system, processor, _ := strings.Cut(platform, "/")
	cmd := exec.CommandContext(ctx, "go", append([]string{verb, "-overlay", path, "-buildvcs=false"}, args...)...)
	var complaints bytes.Buffer
	cmd.Dir, cmd.Stderr = t.folder, &complaints
	cmd.Env = append(append(cmd.Environ(), "GOOS="+system, "GOARCH="+processor, "CGO_ENABLED=0"), t.env...)
	output, err := cmd.Output()
	if err == nil || ctx.Err() != nil || complaints.Len() == 0 {
		return output, errors.Join(ctx.Err(), err)
	}
	text := relativePlace.ReplaceAllStringFunc(heading.ReplaceAllString(complaints.String(), ""), func(place string) string {
		return filepath.Join(t.folder, strings.TrimSpace(place))
	})
	for original, replaced := range t.overlay {
		if replaced != "" {
			text = strings.ReplaceAll(text, replaced, original)
		}
	}
	return nil, compileError{fmt.Errorf("the Go code does not build:\n%s", strings.TrimSpace(text))}
}

// listed is a package as go list describes it.
type listed struct {
	ImportPath, Name, Dir string
	GoFiles               []string
	Standard              bool
}

// list compiles the folder's package, and returns it after all that it depends on.
func (t *toolchain) list(ctx context.Context, platform string) (packages []*listed, err error) {
	output, err := t.run(ctx, platform, "list", "-deps", "-export", "-json=ImportPath,Name,Dir,GoFiles,Standard,Export", ".")
	for decoder := json.NewDecoder(bytes.NewReader(output)); err == nil && decoder.More(); {
		packages = append(packages, &listed{})
		err = decoder.Decode(packages[len(packages)-1])
	}
	return packages, err
}

func (t *toolchain) link(ctx context.Context, platform, main string) ([]byte, error) {
	program := filepath.Join(t.scratch, "program")
	if _, err := t.run(ctx, platform, "build", "-ldflags=-s -w", "-o", program, main); err != nil {
		return nil, err
	}
	return os.ReadFile(program)
}
