package sqlshell

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"strings"
	"sync"
	"unicode"

	"github.com/mattn/go-runewidth"
	"github.com/reeflective/readline"
	"golang.org/x/term"

	"github.com/sphereql/sphere/node/client"
)

// editor is the line editor of a capable terminal.
type editor struct {
	lines     *readline.Shell
	completer completer
	past      *history

	// mu guards the rest, since a resize redraws from another goroutine.
	mu     sync.Mutex
	prompt string
	search *search
	// choosing is set while a menu of completions is on show.
	choosing bool
	// cursorRow is the row of the input on which the last redraw left the cursor.
	cursorRow int
}

func newEditor(ctx context.Context, conn client.Conn, past *history) *editor {
	e := &editor{lines: readline.NewShell(), completer: completer{conn: conn}, past: past}
	for name, on := range map[string]bool{
		// The probe waits for ever on a terminal that does not answer, and loses
		// keys that arrive with the answer. makeRoom does its job.
		"cursor-position-probe":        false,
		"enable-bracketed-paste":       true,
		"completion-ignore-case":       true,
		"menu-complete-display-prefix": true,
		"multiline-column":             false,
		// These three let text that is not ASCII through.
		"convert-meta": false,
		"input-meta":   true,
		"output-meta":  true,
	} {
		e.lines.Config.Vars[name] = on
	}
	// The library colours what follows this, even where colour is off. No line has it.
	e.lines.Config.Vars["comment-begin"] = `\x00`
	if useColour(os.Stdout) {
		e.lines.SyntaxHighlighter = func(line []rune) string { return highlight(string(line)) }
	}
	e.mendInsertion()
	e.intercept()
	e.lines.History.Add("history", past)
	e.lines.Prompt.Primary(e.drawPrompt)
	e.lines.Prompt.Secondary(func() string { return "" })
	e.lines.AcceptMultiline = func(line []rune) bool { return isFinished(string(line)) }
	e.lines.Completer = func(line []rune, cursor int) readline.Completions {
		prefix, words := e.completer.complete(ctx, string(line[:cursor]), string(line[cursor:]))
		completions := readline.CompleteValues(words...)
		completions.PREFIX = prefix
		return completions
	}
	return e
}

// intercept lets takes see each of the library's commands first.
func (e *editor) intercept() {
	commands, wrapped := maps.Clone(e.lines.Keymap.Commands()), map[string]func(){}
	// The arrows move within a statement before they leave it.
	commands["previous-history"], commands["next-history"] = commands["up-line-or-history"], commands["down-line-or-history"]
	for name, usual := range commands {
		wrapped[name] = func() {
			if !e.takes(name) {
				usual()
			}
		}
	}
	e.lines.Keymap.Register(wrapped)
}

func (e *editor) takes(command string) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	chose := e.choosing && command == "accept-line" // Enter picks a completion, and no more
	e.choosing = false
	return chose || e.searchWith(command)
}

// mendInsertion inserts text that is not ASCII itself. The library advances the
// cursor by a character's width, and so skips a neighbour after a wide one.
func (e *editor) mendInsertion() {
	insert := e.lines.Keymap.Commands()["self-insert"]
	e.lines.Keymap.Register(map[string]func(){"self-insert": func() {
		if typed := e.lines.Keys.Caller(); len(typed) != 0 && typed[0] > unicode.MaxASCII {
			e.lines.History.SkipSave()
			e.lines.Cursor().InsertAt(typed...)
			return
		}
		insert()
	}})
}

func (e *editor) read(ctx context.Context, prompt string) (string, error) {
	stdin := int(os.Stdin.Fd())
	state, err := term.GetState(stdin)
	if err != nil {
		return "", err
	}
	e.mu.Lock()
	e.prompt, e.search, e.cursorRow = prompt, nil, 0
	e.mu.Unlock()
	e.lines.Line().Set()
	e.completer.forget()
	select {
	case line := <-inBackground(e.lines.Readline):
		if errors.Is(line.err, readline.ErrInterrupt) {
			return "", errInterrupted
		}
		return line.value, line.err
	case <-ctx.Done():
		const endBracketedPaste = "\x1b[?2004l"
		fmt.Print(endBracketedPaste, "\r\n")
		return "", errors.Join(ctx.Err(), term.Restore(stdin, state))
	}
}

// drawPrompt is called at the start of every redraw.
func (e *editor) drawPrompt() string {
	e.mu.Lock()
	defer e.mu.Unlock()
	prompt := e.prompt
	e.choosing = e.lines.Keymap.Local() == "menu-select"
	if e.search != nil {
		prompt = e.search.prompt()
	}
	e.makeRoom(runewidth.StringWidth(prompt))
	if useColour(os.Stdout) {
		return "\x1b[1m" + prompt + noStyle
	}
	return prompt
}

// makeRoom scrolls, if need be, so that there is a row below the input. The
// editor steps onto that row to clear it, and without one would erase the input.
func (e *editor) makeRoom(indent int) {
	width, height, err := term.GetSize(int(os.Stdout.Fd()))
	if err != nil || width == 0 {
		return
	}
	line := *e.lines.Line()
	below := min(lastRow(string(line), indent, width)+1-e.cursorRow, height-1)
	e.cursorRow = lastRow(string(line[:min(e.lines.Cursor().Pos(), len(line))]), indent, width)
	if below > 0 {
		const downOrScroll = "\x1bD"
		fmt.Printf("%s\x1b[%dA", strings.Repeat(downOrScroll, below), below)
	}
}

// lastRow is the row, from 0, on which text ends when each line is indented.
func lastRow(text string, indent, width int) int {
	row := -1
	for line := range strings.SplitSeq(text, "\n") {
		const tabWidth = 5 // as the editor draws it
		row += 1 + (indent+runewidth.StringWidth(line)+tabWidth*strings.Count(line, "\t"))/width
	}
	return row
}
