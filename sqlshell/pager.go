package sqlshell

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
)

// errPagerLeft stops a statement whose reader has seen enough.
var errPagerLeft = errors.New("the pager was closed")

// defaultPager is empty if there is none.
func defaultPager() string {
	if command, set := os.LookupEnv("PAGER"); set {
		return command
	}
	if _, err := exec.LookPath("less"); err != nil {
		return ""
	}
	return "less"
}

// pager holds back a screenful of text, and starts a program to show it only if more comes.
type pager struct {
	command string
	screen  io.Writer
	// room is how many more lines the screen has.
	room int
	held []byte
	// wraps is set if long lines are better folded than scrolled sideways.
	wraps bool
	width int

	program *exec.Cmd
	input   io.WriteCloser
}

func (p *pager) Write(text []byte) (int, error) {
	if p.program != nil {
		return len(text), p.send(text)
	}
	p.held = append(p.held, text...)
	for line := range bytes.Lines(text) {
		if p.room--; p.wraps {
			p.room -= len(line) / p.width
		}
	}
	if p.room >= 0 {
		return len(text), nil
	}
	if err := p.start(); err != nil {
		return 0, err
	}
	return len(text), p.send(p.held)
}

func (p *pager) start() (err error) {
	// For less: show colours, leave the text on the screen, and end at Ctrl-C.
	options := "RXK"
	if !p.wraps {
		options += "S"
	}
	program := exec.Command("sh", "-c", p.command)
	program.Stdout, program.Stderr = p.screen, p.screen
	program.Env = append(os.Environ(), "LESS=-"+options+" "+os.Getenv("LESS"), "LESSCHARSET="+cmp.Or(os.Getenv("LESSCHARSET"), "utf-8"))
	if p.input, err = program.StdinPipe(); err != nil {
		return err
	} else if err := program.Start(); err != nil {
		return fmt.Errorf(`the pager did not start: %w; \pager off does without it`, err)
	}
	p.program = program
	return nil
}

func (p *pager) send(text []byte) error {
	if _, err := p.input.Write(text); err != nil {
		return errPagerLeft
	}
	return nil
}

// Close waits for the user to leave the program.
func (p *pager) Close() error {
	if p.program == nil {
		_, err := p.screen.Write(p.held)
		return err
	}
	_ = p.input.Close() // the program may have gone
	// These two are the statuses of a command that could not be run. Any other is the program's affair.
	const notExecutable, notFound = 126, 127
	if err := p.program.Wait(); err != nil && (p.program.ProcessState.ExitCode() == notFound || p.program.ProcessState.ExitCode() == notExecutable) {
		return fmt.Errorf(`the pager %q could not be run; choose another with \pager, or use \pager off`, p.command)
	}
	return nil
}

func (s *shell) choosePager(_ context.Context, choice string) error {
	switch strings.ToLower(choice) {
	case "":
		fmt.Fprintln(s.Err, "the pager is", cmp.Or(s.pager, "off"))
	case "off":
		s.pager = ""
	case "on":
		s.pager = cmp.Or(defaultPager(), "more")
	default:
		s.pager = choice
	}
	return nil
}
