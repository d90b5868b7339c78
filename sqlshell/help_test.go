package sqlshell

import (
	"errors"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/wire/vector"
)

func sendBuiltins(out client.Receiver) error {
	var columns []schema.Column
	for _, name := range []string{"name", "family", "usage", "summary", "aliases"} {
		columns = append(columns, schema.Column{Name: name, Type: schema.Of(schema.VarChar)})
	}
	batch := vector.NewBatch(schema.Layout(columns))
	for _, row := range [][]string{
		{"avg", "Aggregates", "avg(x)", "The mean.", "mean, average"},
		{"date_add", "Dates", "date_add(d, i)", strings.Repeat("Later. ", 15), ""},
		{"date_sub", "Dates", "date_sub(d, i)", "Earlier.", ""},
	} {
		for i, value := range row {
			batch.Columns[i].AppendScalar(vector.Scalar{Bytes: value, Null: value == ""})
		}
		batch.Rows++
	}
	return errors.Join(out.Columns(columns), out.Rows(batch))
}

func TestHelpOnFunctions(t *testing.T) {
	for topic, want := range map[string]string{
		"MEAN()":    "avg(x)\n  The mean.\n  Also called mean, average.\n",
		"date_sub;": "date_sub(d, i)\n  Earlier.\n",
		"date_add":  "date_add(d, i)\n " + strings.Repeat(" Later.", 14) + "\n  Later.\n",
		"date":      "Dates\n  date_add, date_sub\n",
		"functions": "Aggregates\n  avg\nDates\n  date_add, date_sub\n",
		"maen":      "error: no function is called \"maen\"; did you mean \"mean\"?\n",
		"zzz":       "error: no function is called \"zzz\"; \\help functions lists them\n",
	} {
		out := converse(t, &fakeConn{}, `\help `+topic+"\n", "", nil)
		if got := strings.Split(out, "sphere> ")[1]; got != want {
			t.Errorf("%s: got %q, want %q", topic, got, want)
		}
	}
}
