package session

import (
	"bufio"
	"cmp"
	"context"

	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"golang.org/x/text/encoding/charmap"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/expr"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/storage/format/infile"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// FileSender is a Receiver whose client can send one of its own files.
type FileSender interface {
	client.Receiver
	// AskForFile is called at most once for a statement, which need not read to the end.
	AskForFile(name string) (io.Reader, error)
}

// batchBytes ends a batch of long lines early.
const batchBytes = 1 << 20

func (st *statement) loadData(node *ast.LoadDataStmt) error {
	sender, canSend := st.out.(FileSender)
	charset := strings.ToLower(*orElse(node.Charset, "utf8mb4"))
	switch {
	case node.FileLocRef != ast.FileLocClient:
		return fault.New(fault.Unsupported, "LOAD DATA without LOCAL is not supported; add LOCAL, or use INSERT … SELECT * FROM 'file'")
	case !canSend:
		return fault.New(fault.LocalRefused, "LOAD DATA LOCAL is for MySQL clients; use sphere import")
	case node.OnDuplicate == ast.OnDuplicateKeyHandlingReplace || st.parsed.Says("IGNORE", "INTO"):
		return unsupported("LOAD DATA with REPLACE or IGNORE")
	case node.Format != nil || len(node.Options) > 0 || node.FieldsInfo != nil && node.FieldsInfo.DefinedNullBy != nil:
		return unsupported("LOAD DATA with FORMAT, WITH or DEFINED NULL BY")
	case !strings.HasPrefix(charset, "utf8") && charset != "ascii" && charset != "binary" && charset != "latin1":
		return fault.New(fault.Unsupported, "LOAD DATA with the character set %s is not supported; it takes utf8mb4, latin1 and binary", charset)
	case st.transaction != nil && st.transaction.readOnly:
		return errReadOnly
	}
	variables := schema.Of(schema.VarChar)
	if charset == "binary" {
		variables = schema.Of(schema.VarBinary)
	}
	loading, err := bind.Load(st.env, st.parsed, node, variables)
	if err != nil {
		return err
	}
	file := &clientFile{Loading: loading, st: st, sender: sender, name: node.Path, dialect: dialectOf(node), charset: charset}
	if file.values, err = expr.CompileAll(loading.Values); err != nil {
		return err
	}
	return st.appendUpload(loading.Target, loading.Columns, relay{file, st.master})
}

func orElse[T any](given *T, otherwise T) *T {
	if given == nil {
		return &otherwise
	}
	return given
}

func dialectOf(node *ast.LoadDataStmt) infile.Dialect {
	d, fields, lines := infile.Default(), orElse(node.FieldsInfo, ast.FieldsClause{}), orElse(node.LinesInfo, ast.LinesClause{})
	return infile.Dialect{
		FieldEnd: *orElse(fields.Terminated, d.FieldEnd), Enclosure: *orElse(fields.Enclosed, d.Enclosure), Escape: *orElse(fields.Escaped, d.Escape),
		LineEnd: *orElse(lines.Terminated, d.LineEnd), LineStart: *orElse(lines.Starting, d.LineStart), IgnoredLines: *orElse(node.IgnoreLines, 0),
	}
}

// clientFile is a client.Source. Its rows are finished on the master, which knows their lines.
type clientFile struct {
	*bind.Loading
	st            *statement
	sender        FileSender
	name, charset string
	dialect       infile.Dialect
	values        []expr.Evaluator

	input  io.Reader
	reader *infile.Reader
	// fields has the rows that are not yet sent, and lines says where each began.
	fields *vector.Batch
	lines  []int64
}

func (*clientFile) Repeatable() bool { return false }

func (f *clientFile) Describe(context.Context, []schema.Column) ([]schema.Column, error) {
	return f.Columns, nil
}

// Read asks for the file when first it is needed, and gives up a client that stops sending it.
func (f *clientFile) Read(p []byte) (n int, err error) {
	err = f.st.toClient(func() (err error) {
		if f.input == nil {
			err = f.open()
		}
		if err == nil {
			n, err = f.input.Read(p)
		}
		return err
	})
	return n, err
}

func (f *clientFile) open() error {
	const byteOrderMark = "\xef\xbb\xbf"
	f.st.final = true
	raw, err := f.sender.AskForFile(f.name)
	if err != nil {
		return err
	}
	input := bufio.NewReader(raw)
	if start, _ := input.Peek(len(byteOrderMark)); string(start) == byteOrderMark && strings.HasPrefix(f.charset, "utf8") { // raw repeats any error
		_, err = input.Discard(len(start))
	}
	f.input = input
	return err
}

func (f *clientFile) Send(ctx context.Context, to *client.Slaves) (segments int, err error) {
	if f.reader, err = infile.NewReader(f, f.dialect, len(f.Fields)); err != nil {
		return 0, err
	}
	f.fields = vector.NewBatch(schema.Layout(f.Fields))
	for err = f.gather(); err == nil && f.fields.Rows > 0; segments++ {
		err = to.Put(ctx, segments, schema.Layout(f.Columns), func(emit vector.Emit) error {
			for sent := int64(0); sent < to.SliceBytes && f.fields.Rows > 0; {
				rows, err := f.finish()
				if err == nil {
					sent += int64(rows.Size())
					err = emit(rows)
				}
				if err == nil {
					err = f.gather()
				}
				if err = cmp.Or(err, ctx.Err()); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return segments, err
}

// gather reads the next batch of fields, which is empty at the end.
func (f *clientFile) gather() error {
	f.fields.Reset()
	f.lines = f.lines[:0]
	for bytes := 0; f.fields.Rows < vector.BatchRows && bytes < batchBytes; f.fields.Rows++ {
		row, err := f.reader.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err == nil {
			row, err = f.fit(row)
		}
		if err != nil {
			return fmt.Errorf("%s line %d: %w", f.name, f.reader.Line, err)
		}
		for i, field := range row {
			if err := f.add(f.fields.Columns[i], f.Fields[i].Type, field); err != nil {
				return f.blame(f.reader.Line, f.Fields[i].Name, err)
			}
			bytes += len(field.Text)
		}
		f.lines = append(f.lines, f.reader.Line)
	}
	return nil
}

// fit checks the number of fields. As in MySQL, a separator may follow the last.
func (f *clientFile) fit(row []infile.Field) ([]infile.Field, error) {
	switch wanted, last := len(f.Fields), row[len(row)-1]; {
	case len(row) < wanted:
		return nil, fault.New(fault.TooFewFields, "it has %d of %d fields, and so none for %q; check FIELDS TERMINATED BY", len(row), wanted, f.Fields[len(row)].Name)
	case len(row) > wanted+1 || len(row) > wanted && (len(last.Text) > 0 || last.Enclosed):
		return nil, fault.New(fault.TooManyFields, "it has %d fields for %d columns; check ENCLOSED BY and LINES TERMINATED BY, or read the rest into @variables", len(row), wanted)
	}
	return row[:len(f.Fields)], nil
}

func (f *clientFile) add(out *vector.Vector, t schema.Type, field infile.Field) (err error) {
	if field.Null || t.ID == schema.Null {
		out.AppendNull()
		return nil
	} else if f.charset == "latin1" && t.IsText() { // which to MySQL is Windows-1252
		if field.Text, err = charmap.Windows1252.NewDecoder().Bytes(field.Text); err != nil {
			return err
		}
	}
	if err = schema.AppendParsed(out, t, field.Text); err != nil && len(field.Text) == 0 {
		return fmt.Errorf(`%w; write \N for NULL, or read the field into @x and SET the column to nullif(@x, '')`, err)
	}
	return err
}

func (f *clientFile) blame(line int64, column string, err error) error {
	return fmt.Errorf("%s line %d, column %q: %w", f.name, line, column, err)
}

// finish turns the gathered fields into rows.
func (f *clientFile) finish() (*vector.Batch, error) {
	rows := &vector.Batch{Rows: f.fields.Rows}
	for i, column := range f.Columns {
		value, err := f.values[i].Eval(f.fields, nil)
		for row := 0; row < rows.Rows && (err != nil || column.NotNull && value.HasNulls()); row++ {
			if err == nil && value.IsNull(row) {
				return nil, f.blame(f.lines[row], column.Name, fault.New(fault.NullValue, "it cannot be NULL"))
			} else if err == nil {
				continue
			} else if _, err := f.values[i].Eval(f.fields, []uint32{uint32(row)}); err != nil {
				return nil, f.blame(f.lines[row], column.Name, err)
			}
		}
		if err != nil {
			return nil, err
		}
		rows.Columns = append(rows.Columns, value)
	}
	return rows, nil
}
