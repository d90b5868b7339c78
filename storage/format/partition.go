package format

import (
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/literal"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/vector"
)

// hiveNull is how Hive and Spark name the folder of a NULL.
const hiveNull = "__HIVE_DEFAULT_PARTITION__"

// label is a folder's name of the form key=value.
type label struct {
	key, value string
	null       bool
}

// labels reads the folders on the way from base to a file.
func labels(base, path string) (found []label) {
	folder := filepath.Dir(path)
	if below, err := filepath.Rel(base, folder); err == nil {
		folder = below
	}
	for name := range strings.SplitSeq(folder, string(filepath.Separator)) {
		if key, value, ok := strings.Cut(name, "="); ok && key != "" {
			found = append(found, label{unescape(key), unescape(value), value == hiveNull || value == "NULL"})
		}
	}
	return found
}

// unescape leaves a name such as 50% as it is.
func unescape(name string) string {
	if plain, err := url.PathUnescape(name); err == nil && utf8.ValidString(plain) {
		return plain
	}
	return name
}

// partition gives the files the values that their paths hold, and returns the columns
// that those make. A column in the files outranks a folder of its name.
func partition(files []source.File, options Options) (columns []schema.Column, err error) {
	base, err := filepath.Abs(options.Base)
	if err != nil {
		return nil, err
	}
	values := map[string][]label{} // a value for each file
	for i, file := range files {
		for _, l := range labels(base, file.Path) {
			name := schema.Fold(l.key)
			if values[name] == nil && schema.Find(file.Columns, name) < 0 {
				values[name], columns = slices.Repeat([]label{{null: true}}, len(files)), append(columns, schema.Column{Name: l.key})
			}
			if values[name] != nil {
				values[name][i] = l
			}
		}
	}
	var kept []schema.Column
	for _, c := range columns {
		own := values[schema.Fold(c.Name)]
		given, declared := options.Declared(c.Name)
		if i := schema.Find(options.Target, c.Name); i >= 0 {
			c = options.Target[i]
		} else if len(options.Target) != 0 {
			files[0].Notes = append(files[0].Notes, fmt.Sprintf("the table has no column %q, so the values of the folders named %s=… were left out", c.Name, c.Name))
			continue
		} else if c.Type = given; !declared {
			c.Type = labelType(own)
		}
		if err := assign(files, c, own); err != nil {
			return nil, err
		}
		kept = append(kept, c)
	}
	return kept, nil
}

// labelType returns the first type that spells every value back as it is, so that 007 stays text.
func labelType(values []label) schema.Type {
	for _, id := range []schema.TypeID{schema.BigInt, schema.Double, schema.Date, schema.DateTime, schema.Boolean} {
		t, known := schema.Of(id), false
		v := vector.New(t.Physical())
		spoils := func(l label) bool {
			if l.null || l.value == "" {
				return false
			}
			v.Reset()
			if known = true; id == schema.Boolean {
				return !strings.EqualFold(l.value, "true") && !strings.EqualFold(l.value, "false")
			}
			return schema.AppendParsed(v, t, []byte(l.value)) != nil ||
				string(schema.AppendText(nil, t, v, 0)) != l.value && (id != schema.Double || string(literal.AppendFloat(nil, t, v, 0)) != l.value)
		}
		if !slices.ContainsFunc(values, spoils) && known {
			return t
		}
	}
	return schema.Of(schema.VarChar)
}

func assign(files []source.File, c schema.Column, values []label) error {
	parser, v := literal.Parser{Pick: source.Pick{Column: c}}, vector.New(c.Type.Physical())
	for i, l := range values {
		if l.null {
			l.value = ""
		}
		if err := parser.Parse(v, []byte(l.value), !l.null); err != nil {
			return fmt.Errorf("%s, column %q, which its path gives: %w", files[i].Path, c.Name, err)
		}
		if files[i].Partition == nil {
			files[i].Partition = map[string]vector.Scalar{}
		}
		files[i].Partition[schema.Fold(c.Name)] = v.Scalar(i)
	}
	return nil
}

// withPartition returns an Emit that takes those of the wanted columns that a file
// has, and adds the others from its path.
func withPartition(file *source.File, wanted []schema.Column, emit vector.Emit) vector.Emit {
	constants, out := make([]*vector.Vector, len(wanted)), &vector.Batch{Columns: make([]*vector.Vector, len(wanted))}
	for i, c := range wanted {
		if value, ok := file.Partition[schema.Fold(c.Name)]; ok {
			constants[i] = vector.Repeat(c.Type.Physical(), value, vector.BatchRows)
		}
	}
	return func(in *vector.Batch) error {
		own := in.Columns
		for i, constant := range constants {
			if constant == nil {
				out.Columns[i], own = own[0], own[1:]
			} else {
				out.Columns[i] = new(constant.Window(0, in.Rows))
			}
		}
		out.Rows = in.Rows
		return emit(out)
	}
}
