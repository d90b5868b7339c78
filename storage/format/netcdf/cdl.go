package netcdf

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

var errBeyondClassic = errors.New("it has groups or types of its own")

// cdl reads the text that ncdump prints.
type cdl struct {
	lines *bufio.Scanner
	// rest is what is left of a line, in which every token is whole.
	rest string
	header
	// texts are the variables of strings, which become characters.
	texts map[*variable]bool
}

// next gives a word, a string in quotes, one mark, or nothing at the end. A section's heading is one word.
func (c *cdl) next() string {
	for c.rest = strings.TrimLeft(c.rest, " \t"); c.rest == ""; c.rest = strings.TrimLeft(c.rest, " \t") {
		if !c.lines.Scan() {
			return ""
		}
		line := c.lines.Text()
		if heading, _, _ := strings.Cut(line, " "); strings.HasSuffix(heading, ":") && heading[0] != '\t' {
			return heading
		} else if !strings.HasPrefix(line, "//") {
			c.rest = line
		}
	}
	const marks = "=,;:(){}"
	end, ends := 1, marks+" \t"
	if c.rest[0] == '"' {
		ends = `"`
	} else if strings.IndexByte(marks, c.rest[0]) < 0 {
		end = 0
	} else {
		ends = ""
	}
	for ; ends != "" && end < len(c.rest) && strings.IndexByte(ends, c.rest[end]) < 0; end++ {
		if c.rest[end] == '\\' {
			end++
		}
	}
	if ends == `"` {
		end++
	}
	token := c.rest[:min(end, len(c.rest))]
	c.rest = c.rest[len(token):]
	return token
}

// statement calls each for the tokens up to a semicolon, but for those that only separate.
func (c *cdl) statement(each func(token string) error) error {
	for {
		switch token := c.next(); token {
		case "":
			return cmp.Or(c.lines.Err(), io.ErrUnexpectedEOF)
		case ";":
			return nil
		case ",", "(", ")", "{", "}":
		default:
			if err := each(token); err != nil {
				return err
			}
		}
	}
}

// unescape gives what a name or a string in quotes stands for.
func unescape(token string) string {
	quoted := len(token) > 1 && token[0] == '"'
	if quoted {
		token = token[1 : len(token)-1]
	}
	var text []byte
	for token != "" {
		if token[0] != '\\' || len(token) == 1 {
			text, token = append(text, token[0]), token[1:]
		} else if value, _, rest, err := strconv.UnquoteChar(token, '"'); err == nil && quoted {
			text, token = append(text, byte(value)), rest
		} else {
			text, token = append(text, token[1]), token[2:]
		}
	}
	return string(text)
}

// parse gives the bits of a number.
func (k kind) parse(text string) (uint64, error) {
	switch {
	case k == kindFloat:
		x, err := strconv.ParseFloat(strings.TrimSuffix(text, "f"), 32)
		return uint64(math.Float32bits(float32(x))), err
	case k == kindDouble:
		x, err := strconv.ParseFloat(text, 64)
		return math.Float64bits(x), err
	case k.unsigned():
		return strconv.ParseUint(text, 10, 64)
	}
	n, err := strconv.ParseInt(text, 10, 64)
	return uint64(n), err
}

func (k kind) appendBits(data []byte, bits uint64) []byte {
	return binary.BigEndian.AppendUint64(data, bits<<(64-8*k.size()))[:int64(len(data))+k.size()]
}

func parseAttribute(values []string) (attribute, error) {
	a := attribute{kind: kindChar}
	suffixes := map[string]kind{"": kindInt, "b": kindByte, "s": kindShort, "UB": kindUByte, "US": kindUShort, "U": kindUInt, "LL": kindInt64, "ULL": kindUInt64}
	for _, value := range values {
		if value[0] == '"' || value == "NIL" {
			a.kind, a.data = kindChar, append(a.data, unescape(strings.TrimPrefix(value, "NIL"))+" "...)
			continue
		}
		if suffix := strings.TrimLeft(value, "-0123456789"); suffixes[suffix] != 0 {
			a.kind, value = suffixes[suffix], strings.TrimSuffix(value, suffix)
		} else if a.kind = kindDouble; strings.HasSuffix(value, "f") {
			a.kind = kindFloat
		}
		bits, err := a.kind.parse(value)
		if err != nil {
			return a, err
		}
		a.data = a.kind.appendBits(a.data, bits)
	}
	return a, nil
}

// readHeader reads up to the data.
func (c *cdl) readHeader() error {
	c.lines.Scan() // the file's name
	for section := ""; ; {
		words := []string{c.next()}
		switch words[0] {
		case "types:", "group:":
			return errBeyondClassic
		case "data:", "}":
			return nil
		case "dimensions:", "variables:":
			section = words[0]
			continue
		}
		err := c.statement(func(token string) error {
			words = append(words, token)
			return nil
		})
		switch equals := slices.Index(words, "="); {
		case err != nil:
		case slices.Contains(words, ":") && equals >= 2:
			err = c.addAttribute(words[:equals], words[equals+1:])
		case section == "dimensions:" && len(words) == 3:
			d := dimension{name: unescape(words[0])}
			if words[2] == "UNLIMITED" {
				_, comment, _ := strings.Cut(c.rest, "(")
				words[2], c.rest = strings.TrimSuffix(comment, " currently)"), ""
			}
			if d.length, err = strconv.ParseInt(words[2], 10, 64); err != nil || d.length < 0 {
				return fmt.Errorf("the dimension %s has the length %q", d.name, words[2])
			}
			c.dimensions = append(c.dimensions, d)
		default:
			err = c.addVariable(words)
		}
		if err != nil {
			return err
		}
	}
}

func (c *cdl) addVariable(words []string) error {
	at := slices.Index([]string{"string", "byte", "char", "short", "int", "float", "double", "ubyte", "ushort", "uint", "int64", "uint64"}, words[0])
	if at < 0 || len(words) < 2 {
		return errBeyondClassic
	}
	v := &variable{name: unescape(words[1]), kind: cmp.Or(kind(at), kindChar), attributes: map[string]attribute{}}
	for _, word := range words[2:] {
		id := slices.IndexFunc(c.dimensions, func(d dimension) bool { return d.name == unescape(word) })
		if id < 0 {
			return errBeyondClassic
		}
		v.dimensions = append(v.dimensions, id)
	}
	c.variables, c.texts[v] = append(c.variables, v), at == 0
	return nil
}

// addAttribute passes over those of the whole file. The others follow their variable.
func (c *cdl) addAttribute(head, values []string) (err error) {
	if len(head) < 3 || len(c.variables) == 0 || c.variables[len(c.variables)-1].name != unescape(head[len(head)-3]) {
		return nil
	}
	v, name := c.variables[len(c.variables)-1], unescape(head[len(head)-1])
	v.attributes[name], err = parseAttribute(values)
	if form := v.attributes[name].text(); name == "C_format" && !v.kind.isFloat() && v.kind != kindChar && !strings.ContainsAny(form, "diu") {
		return fmt.Errorf("ncdump would print the integers of %s as %s", v.name, form)
	}
	return err
}

// readValues writes a variable's values as a classic file has them.
func (c *cdl) readValues(v *variable, out *bufio.Writer) (written int64, _ error) {
	if v.kind == kindChar {
		return c.readTexts(v, out)
	}
	fill := v.kind.fill()
	if own := v.attributes["_FillValue"]; own.kind == v.kind {
		fill = own.kind.bits(own.data)
	}
	err := c.statement(func(token string) (err error) {
		bits := fill
		if token != "_" {
			bits, err = v.kind.parse(token)
		}
		n, failed := out.Write(v.kind.appendBits(out.AvailableBuffer(), bits))
		written += int64(n)
		return cmp.Or(err, failed)
	})
	return written, err
}

// readTexts gives a variable of strings one more dimension, as long as the longest.
func (c *cdl) readTexts(v *variable, out *bufio.Writer) (written int64, _ error) {
	var texts []string
	width, continued := 1, false
	err := c.statement(func(token string) error {
		text := ""
		if token[0] == '"' {
			text = unescape(token)
		}
		// Characters are broken into pieces after each line end.
		if last := len(texts) - 1; continued {
			texts[last] += text
		} else {
			texts = append(texts, text)
		}
		width, continued = max(width, len(texts[len(texts)-1])), !c.texts[v] && strings.HasSuffix(text, "\n")
		return nil
	})
	if c.texts[v] {
		v.dimensions, c.dimensions = append(v.dimensions, len(c.dimensions)), append(c.dimensions, dimension{length: int64(width)})
	} else if len(v.dimensions) > 0 {
		width = max(width, int(c.dimensions[v.dimensions[len(v.dimensions)-1]].length))
	}
	zeros := make([]byte, min(width, 1<<16))
	for i := 0; i < len(texts) && err == nil; i++ {
		_, err = out.WriteString(texts[i])
		for left := width - len(texts[i]); left > 0 && err == nil; left -= len(zeros) {
			_, err = out.Write(zeros[:min(left, len(zeros))])
		}
	}
	return int64(len(texts)) * int64(width), err
}
