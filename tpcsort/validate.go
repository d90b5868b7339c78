package tpcsort

import (
	"bytes"
	"context"
	"fmt"
	"math/big"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// validate checks that output holds the records of input, in order.
func (r *Report) validate(ctx context.Context, conn client.Conn, input, output string, progress Progress) error {
	before, err := summarise(ctx, conn, input)
	if err != nil {
		return err
	}
	progress.tell(r.Bytes / 3)
	after, err := summarise(ctx, conn, output)
	if err != nil {
		return err
	}
	keys := order{told: func(rows int64) { progress.tell((2*r.Bytes + rows*recordBytes) / 3) }}
	if _, err := conn.Execute(ctx, "SELECT k FROM "+output, &keys); err != nil {
		return err
	}
	r.Checksum, r.DuplicateKeys = after.checksum, keys.duplicates
	switch {
	case before.records != r.Records:
		r.Problem = fmt.Sprintf("the input has %d records, not %d", before.records, r.Records)
	case after.records != r.Records:
		r.Problem = fmt.Sprintf("the output has %d records, not %d", after.records, r.Records)
	case keys.rows != r.Records:
		r.Problem = fmt.Sprintf("reading the output gave %d records, not %d", keys.rows, r.Records)
	case after.checksum != before.checksum:
		r.Problem = fmt.Sprintf("the output's checksum is %s, but the input's is %s", after.checksum, before.checksum)
	default:
		r.Problem = keys.problem
	}
	r.Valid = r.Problem == ""
	return nil
}

// summary is what sorting must not change.
type summary struct {
	records  int64
	checksum string
}

func summarise(ctx context.Context, conn client.Conn, table string) (summary, error) {
	result, err := client.Query(ctx, conn, "SELECT count(*), sum(crc32(k || v)) FROM "+table)
	if err != nil {
		return summary{}, err
	}
	if result.Batch.Rows == 1 && len(result.Schema) == 2 {
		records, hasCount := new(big.Int).SetString(result.Text(0, 0), 10)
		if hasCount && records.Sign() == 0 {
			return summary{checksum: "0"}, nil
		}
		if sum, hasSum := new(big.Int).SetString(result.Text(0, 1), 10); hasCount && hasSum {
			return summary{records.Int64(), sum.Text(16)}, nil
		}
	}
	return summary{}, fault.New(fault.Internal, "the count and checksum of %s are not one row of two integers", table)
}

// order is a receiver that checks a stream of keys.
type order struct {
	rows, duplicates int64
	last             []byte
	// problem describes the first key out of place.
	problem string
	told    func(rows int64)
}

func (o *order) Columns(columns []schema.Column) error {
	if len(columns) != 1 || !columns[0].Type.IsString() {
		return fault.New(fault.Internal, "the keys are not one column of bytes")
	}
	return nil
}

func (o *order) Rows(batch *vector.Batch) error {
	keys, last := batch.Columns[0], o.last
	for i := range batch.Rows {
		key := keys.Bytes(i)
		switch c := bytes.Compare(last, key); {
		case c == 0:
			o.duplicates++
		case c > 0 && o.problem == "":
			o.problem = fmt.Sprintf("record %d is out of order: key %x follows %x", o.rows+int64(i), key, last)
		}
		last = key
	}
	// The batch's memory is not ours after this call.
	o.last = append(o.last[:0], last...)
	o.rows += int64(batch.Rows)
	o.told(o.rows)
	return nil
}
