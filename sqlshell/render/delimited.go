package render

import "github.com/sphereql/sphere/catalog/schema"

func csvLayout(columns []schema.Column, header bool) layout {
	return delimited(columns, header, ",", spelling{text: appendCSV, binary: appendCSV})
}

func tsvLayout(columns []schema.Column, header bool) layout {
	return delimited(columns, header, "\t", spelling{null: "NULL", text: appendTSV, binary: appendTSV})
}

func delimited(columns []schema.Column, header bool, delimiter string, values spelling) layout {
	l := layout{before: separated(len(columns), "", delimiter), rowEnd: "\n", values: values}
	if header {
		l.header = l.names(columns)
	}
	return l
}

// appendCSV quotes as RFC 4180 asks, and quotes the empty string to tell it from NULL.
func appendCSV(dst, value []byte) []byte {
	plain := len(value) != 0
	for _, c := range value {
		if c <= ',' && (c == ',' || c == '"' || c == '\n' || c == '\r') {
			plain = false
			break
		}
	}
	if plain {
		return append(dst, value...)
	}
	dst = append(dst, '"')
	for _, c := range value {
		if dst = append(dst, c); c == '"' {
			dst = append(dst, c)
		}
	}
	return append(dst, '"')
}

// appendTSV escapes as the mysql client does in batch mode.
func appendTSV(dst, value []byte) []byte {
	done := 0
	for i, c := range value {
		switch c {
		case 0:
			c = '0'
		case '\t':
			c = 't'
		case '\n':
			c = 'n'
		case '\\':
		default:
			continue
		}
		dst, done = append(append(dst, value[done:i]...), '\\', c), i+1
	}
	return append(dst, value[done:]...)
}
