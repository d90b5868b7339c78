package sqlshell

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

// plainInput reads whole lines and writes no escape sequences. It leaves
// editing to the terminal's driver.
type plainInput struct {
	lines      *bufio.Reader
	prompts    io.Writer
	history    *history
	interrupts <-chan os.Signal
	// pending is a read that an interrupt left waiting.
	pending <-chan arrival[string]
}

func newPlainInput(r io.Reader, prompts io.Writer, past *history, interrupts <-chan os.Signal) *plainInput {
	return &plainInput{lines: bufio.NewReader(r), prompts: prompts, history: past, interrupts: interrupts}
}

func (p *plainInput) read(ctx context.Context, prompt string) (string, error) {
	var text strings.Builder
	for {
		fmt.Fprint(p.prompts, prompt)
		line, err := p.readLine(ctx)
		if err != nil && (line == "" || !errors.Is(err, io.EOF)) {
			fmt.Fprintln(p.prompts)
			return "", err
		}
		// A later line with no terminator or comment end finishes nothing, which
		// spares a long paste from being scanned once a line.
		mayFinish := text.Len() == 0 || strings.ContainsAny(line, `;\/`)
		text.WriteString(line)
		if mayFinish && isFinished(text.String()) {
			p.history.add(text.String())
			return text.String(), nil
		}
		prompt = strings.Repeat(" ", max(len(prompt)-len("-> "), 0)) + "-> "
	}
}

func (p *plainInput) readLine(ctx context.Context) (string, error) {
	if p.pending == nil {
		p.pending = inBackground(func() (string, error) { return p.lines.ReadString('\n') })
	}
	select {
	case line := <-p.pending:
		p.pending = nil
		return line.value, line.err
	case <-p.interrupts:
		return "", errInterrupted
	case <-ctx.Done():
		return "", ctx.Err()
	}
}
