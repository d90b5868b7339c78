package collection

import (
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// mostPartBytes leaves room in a name for what tells two files apart, and for the ending of a side file.
const mostPartBytes = catalog.MostNameBytes - 30

// pattern makes a row's path. Its pieces are the user's text and the row's values, in turn.
type pattern []func(row int) string

func parsePattern(text string, rows *client.Table) (p pattern, _ error) {
	if strings.HasPrefix(text, "/") || slices.Contains(strings.Split(text, "/"), "..") {
		return nil, fault.New(fault.BadValue, "the pattern %s would lead out of the folder", text)
	}
	for rest := text; rest != ""; {
		before, after, opened := strings.Cut(rest, "{")
		field, after, closed := strings.Cut(after, "}")
		if opened != closed || strings.Contains(before, "}") {
			return nil, fault.New(fault.BadValue, "the braces of the pattern %s do not match", text)
		}
		if p, rest = append(p, func(int) string { return before }), after; opened {
			value, err := valueOf(strings.TrimSpace(field), rows)
			if p = append(p, value); err != nil {
				return nil, err
			}
		}
	}
	return p, nil
}

// valueOf finds a column, or else something that every file has. Only a file's own name keeps its slashes.
func valueOf(field string, rows *client.Table) (func(row int) string, error) {
	at, name := schema.Find(rows.Schema, field), func(row int) string { return rows.Text(row, 1) }
	switch field = schema.Fold(field); {
	case field == "file_name":
		return name, nil
	case at >= 0:
		return func(row int) string { return strings.ReplaceAll(rows.Text(row, at), "/", "_") }, nil
	case field == "id":
		return func(row int) string { return rows.Text(row, 0) }, nil
	case field == "ext":
		return func(row int) string { return strings.TrimPrefix(path.Ext(name(row)), ".") }, nil
	case field == "name":
		return func(row int) string { return strings.TrimSuffix(path.Base(name(row)), path.Ext(name(row))) }, nil
	}
	return nil, fault.New(fault.UnknownColumn, "the pattern has {%s}, which is neither a column nor id, name or ext%s", field, schema.Suggest(field, schema.Names(rows.Schema)))
}

// path is always one that stays in its folder.
func (p pattern) path(row int) string {
	var whole strings.Builder
	for _, piece := range p {
		whole.WriteString(piece(row))
	}
	parts := strings.Split(whole.String(), "/")
	for i, part := range parts {
		part = strings.Map(func(r rune) rune {
			if unicode.IsControl(r) || r == '\\' {
				return '_'
			}
			return r
		}, part)
		if strings.Trim(part, ".") == "" {
			part = "_" + strings.Repeat("_", max(len(part)-1, 0))
		}
		if ext := path.Ext(part); len(part) > mostPartBytes {
			ext = ext[:min(len(ext), 16)]
			part = strings.ToValidUTF8(part[:mostPartBytes-len(ext)]+ext, "")
		}
		parts[i] = strings.TrimSuffix(part, ".") // as is left by a file with no extension
	}
	return path.Join(parts...)
}

// paths gives each row one of its own, with room for its side file, and counts those that had to be changed for that.
func (p pattern) paths(rows *client.Table) (all []string, changed int) {
	taken := map[string]bool{}
	for row := range rows.Batch.Rows {
		all = append(all, p.path(row))
		for dir := path.Dir(all[row]); dir != "." && !taken[dir]; dir = path.Dir(dir) {
			taken[dir] = true
		}
	}
	for row, name := range all {
		for ext := path.Ext(name); taken[all[row]] || taken[all[row]+metaEnding]; {
			all[row] = strings.TrimSuffix(all[row], ext) + "~" + rows.Text(row, 0) + ext
		}
		taken[all[row]], taken[all[row]+metaEnding], changed = true, true, changed+vector.Bit(all[row] != name)
	}
	return all, changed
}
