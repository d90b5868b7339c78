package sqlshell

import (
	"io"
	"os"

	"golang.org/x/term"
)

// terminalSize reports whether w is a terminal, and its size if that is known.
func terminalSize(w io.Writer) (width, height int, isTerminal bool) {
	file, ok := w.(*os.File)
	if !ok {
		return 0, 0, false
	}
	width, height, err := term.GetSize(int(file.Fd()))
	return width, height, err == nil
}

// understandsEscapes reports whether w is a terminal that can move its cursor.
func understandsEscapes(w io.Writer) bool {
	width, _, _ := terminalSize(w)
	name := os.Getenv("TERM")
	return width > 0 && name != "" && name != "dumb"
}

func useColour(w io.Writer) bool { return understandsEscapes(w) && os.Getenv("NO_COLOR") == "" }

func isFile(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode().IsRegular()
}
