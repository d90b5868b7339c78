package render

import (
	"math"
	"strconv"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
)

func jsonLayout(columns []schema.Column, _ bool) layout {
	l := objects(columns)
	l.header, l.between, l.rowEnd, l.footer = "[", ",\n ", "}", "]\n"
	return l
}

func jsonLinesLayout(columns []schema.Column, _ bool) layout {
	l := objects(columns)
	l.rowEnd = "}\n"
	return l
}

// objects lays a row out as an object. A repeated name gets a number, since
// most readers keep only one value for a key.
func objects(columns []schema.Column) layout {
	before := separated(len(columns), "{", ",")
	taken, used := map[string]bool{}, map[string]bool{}
	for _, c := range columns {
		taken[c.Name] = true
	}
	for i, c := range columns {
		key := c.Name
		for n := 2; used[c.Name] && taken[key]; n++ {
			key = c.Name + "_" + strconv.Itoa(n)
		}
		taken[key], used[key] = true, true
		before[i] += string(appendJSONString(nil, []byte(key))) + ":"
	}
	return layout{before: before, values: spelling{
		null: "null", text: appendJSONString, binary: appendQuotedHex, asJSON: appendEmbedded, quoted: true,
	}}
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func appendQuotedHex(dst, value []byte) []byte {
	return append(appendHex(append(dst, '"'), value), '"')
}

// appendEmbedded keeps a document on one line. In valid JSON a raw line end can
// only be white space.
func appendEmbedded(dst, document []byte) []byte {
	for _, c := range document {
		if c != '\n' && c != '\r' {
			dst = append(dst, c)
		}
	}
	return dst
}

func appendJSONString(dst, value []byte) []byte {
	dst = append(dst, '"')
	done := 0
	for i := 0; i < len(value); i++ {
		c := value[i]
		if c >= utf8.RuneSelf {
			if _, size := utf8.DecodeRune(value[i:]); size > 1 {
				i += size - 1
				continue
			}
		} else if c >= ' ' && c != '"' && c != '\\' {
			continue
		}
		dst, done = append(dst, value[done:i]...), i+1
		switch {
		case c >= utf8.RuneSelf:
			dst = append(dst, `\ufffd`...)
		case c >= ' ':
			dst = append(dst, '\\', c)
		case shortEscape(c) != 0:
			dst = append(dst, '\\', shortEscape(c))
		default:
			dst = appendDigits(append(dst, `\u00`...), c)
		}
	}
	return append(append(dst, value[done:]...), '"')
}
