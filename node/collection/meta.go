package collection

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// spelling is what a side file says of a value's type.
type spelling uint8

const (
	absent spelling = iota
	plain           // its text alone tells
	quoted          // a string, which may be a date
	forced          // text, whatever it looks like
	number
	nested
)

type attribute struct {
	name, text string
	spelling   spelling
}

func untyped(name, text string) attribute {
	if text == "" {
		return attribute{name: name}
	}
	return attribute{name, text, plain}
}

// parseMeta reads a JSON object, or lines of name=value, name: value, or name type value.
func parseMeta(text []byte) (attributes []attribute, err error) {
	if text, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), text); err != nil || !utf8.Valid(text) || bytes.IndexByte(text, 0) >= 0 {
		return nil, errors.New("it is not UTF-8 text")
	}
	lines := strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text)), "\n")
	for i, line := range lines {
		if line = strings.TrimSpace(line); line == "" || line == "---" || line[0] == '#' || strings.HasPrefix(line, "//") {
			continue
		} else if line[0] == '{' && attributes == nil {
			if attributes, err = parseObject([]byte(strings.Join(lines[i:], "\n"))); err != nil {
				err = fmt.Errorf("it is not a JSON object: %w", err)
			}
			return attributes, err
		}
		a := parseLine(line)
		if a.name == "" {
			return nil, fmt.Errorf("line %d, %s, is not name=value, name: value, or name type value", i+1, schema.Excerpt([]byte(line)))
		}
		attributes = append(attributes, a)
	}
	return attributes, nil
}

func cutWord(text string) (word, rest string) {
	if at := strings.IndexAny(text, " \t"); at >= 0 {
		return text[:at], strings.TrimSpace(text[at:])
	}
	return text, ""
}

func parseLine(line string) attribute {
	name, rest := cutWord(line)
	kind, value := cutWord(rest)
	if !strings.ContainsAny(name, "=:") && strings.IndexAny(value, "=:") != 0 {
		switch strings.ToLower(kind) {
		case "string", "text":
			return attribute{name, value, forced}
		case "numeric", "number", "int", "integer", "float", "double", "date", "datetime", "bool", "boolean":
			return untyped(name, value)
		}
	}
	if at := strings.IndexAny(line, "=:\t"); at >= 0 {
		name, rest = strings.TrimSpace(line[:at]), strings.TrimSpace(line[at+1:])
		if line[at] == '\t' && strings.IndexAny(rest, "=:") == 0 {
			rest = strings.TrimSpace(rest[1:])
		}
	} else if rest == "" {
		return attribute{}
	}
	if err := json.Unmarshal([]byte(rest), &value); err == nil && rest[0] == '"' {
		return attribute{name, value, quoted}
	}
	return untyped(name, rest)
}

// parseObject keeps the order of the keys and the digits of the numbers.
func parseObject(text []byte) (attributes []attribute, _ error) {
	var whole bytes.Buffer
	if err := json.Compact(&whole, text); err != nil {
		return nil, err
	}
	in := json.NewDecoder(&whole)
	_, err := in.Token()
	for err == nil && in.More() {
		var key json.Token
		var raw json.RawMessage
		if key, err = in.Token(); cmp.Or(err, in.Decode(&raw)) != nil {
			return nil, cmp.Or(err, io.ErrUnexpectedEOF)
		}
		a := attribute{fmt.Sprint(key), string(raw), number}
		switch raw[0] {
		case '"':
			a.spelling, err = quoted, json.Unmarshal(raw, &a.text)
		case '{', '[':
			a.spelling = nested
		case 't', 'f':
			a.spelling = plain
		case 'n':
			a.spelling = absent
		}
		attributes = append(attributes, a)
	}
	return attributes, err
}
