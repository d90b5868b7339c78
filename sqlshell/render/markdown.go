package render

import "github.com/sphereql/sphere/catalog/schema"

func markdownLayout(columns []schema.Column, header bool) layout {
	l := layout{
		before: separated(len(columns), "| ", " | "),
		rowEnd: " |\n",
		values: spelling{null: "NULL", text: appendMarkdown, binary: appendHex},
	}
	if !header {
		return l
	}
	l.header = l.names(columns)
	for i, c := range columns {
		l.header += l.before[i] + "---"
		if rightAligned(c.Type) {
			l.header += ":"
		}
	}
	l.header += l.rowEnd
	return l
}

// appendMarkdown escapes what would end a cell or a row, or open a tag.
func appendMarkdown(dst, value []byte) []byte {
	done := 0
	for i, c := range value {
		switch c {
		case '|', '\\', '<':
			dst, done = append(appendVisible(dst, value[done:i]), '\\', c), i+1
		case '\n':
			dst, done = append(appendVisible(dst, value[done:i]), "<br>"...), i+1
		}
	}
	return appendVisible(dst, value[done:])
}
