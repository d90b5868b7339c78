package render

import (
	"bytes"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
)

// verticalLayout gives each value a line, whole and with its own line ends.
func verticalLayout(columns []schema.Column, header bool) layout {
	l := layout{
		before:  separated(len(columns), "", "\n"),
		between: "\n",
		rowEnd:  "\n",
		values:  spelling{null: "NULL", text: appendLines, binary: appendHex},
	}
	if !header {
		return l
	}
	names, widest := make([][]byte, len(columns)), 0
	for i, c := range columns {
		names[i] = appendVisible(nil, []byte(c.Name))
		widest = max(widest, cells(names[i]))
	}
	for i, name := range names {
		l.before[i] += strings.Repeat(" ", widest-cells(name)) + string(name) + ": "
	}
	return l
}

func appendLines(dst, value []byte) []byte {
	for {
		line, rest, more := bytes.Cut(value, []byte{'\n'})
		if dst = appendVisible(dst, line); !more {
			return dst
		}
		dst, value = append(dst, '\n'), rest
	}
}
