package gensort

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"slices"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/vector"
)

func records(t *testing.T, kind Kind, first, count int64) []byte {
	t.Helper()
	var out bytes.Buffer
	w, err := NewWriter(&out, Columns(), source.WriteOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if err := Generate(kind, first, count, w.Write); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestRecordsMatchGensort(t *testing.T) {
	for _, c := range []struct {
		ascii    bool
		first    int64
		checksum uint64
		sha      string
	}{
		{false, 0, 0x1ea6370b955, "f524474116510d1debac6d38152e793a7e3cb71b1dd2bb45b6610e3c17698177"},
		{false, 1e6, 0x1f912af9809, "445c54e9352d97e7f7ba3b045f655ffaad3726c1d7b55536aef4c858caf1b17e"},
		{true, 0, 0x1f5dfb3631a, "6c26b26a61464dd78038f9c60907c851ac043c07584b12835fe065cbca31aad2"},
		{true, 1e6, 0x1fab8313123, "9f8d41a62fd57883a9a019833393132f801f40b2b2d41a429ba64a55de95d662"},
	} {
		data := records(t, Kind{ASCII: c.ascii}, c.first, 1000)
		var checksum uint64
		for record := range slices.Chunk(data, RecordBytes) {
			checksum += uint64(crc32.ChecksumIEEE(record))
		}
		if sha := fmt.Sprintf("%x", sha256.Sum256(data)); sha != c.sha || checksum != c.checksum || !Recognise(data) {
			t.Errorf("%+v: got %x, %s, recognised %v", c, checksum, sha, Recognise(data))
		}
	}
}

func TestRecordDependsOnlyOnItsNumber(t *testing.T) {
	for _, kind := range []Kind{{}, {ASCII: true}, {Skew: true}, {ASCII: true, Skew: true}} {
		if !bytes.Equal(records(t, kind, 0, 5000), append(records(t, kind, 0, 777), records(t, kind, 777, 4223)...)) {
			t.Errorf("%+v: two ranges differ from one", kind)
		}
	}
}

func TestSkew(t *testing.T) {
	const n = 50_000
	keys, prefixes := map[string]int{}, map[string]int{}
	for record := range slices.Chunk(records(t, Kind{ASCII: true, Skew: true}, 0, n), RecordBytes) {
		key := record[:KeyBytes]
		if slices.Min(key) < ' ' || slices.Max(key) > '~' {
			t.Fatalf("key %q is not printable", key)
		}
		if keys[string(key)]++; keys[string(key)] == 1 {
			prefixes[string(key[:6])]++
		}
	}
	if top := slices.Max(slices.Collect(maps.Values(keys))); top < n*9/100 || top > n*11/100 {
		t.Errorf("the commonest key has %d of %d records", top, n)
	}
	if top := slices.Max(slices.Collect(maps.Values(prefixes))); top < n/5 {
		t.Errorf("the commonest prefix has only %d distinct keys", top)
	}
}

func TestWriterRefusesOtherShapes(t *testing.T) {
	if _, err := NewWriter(io.Discard, Columns()[:1], source.WriteOptions{}); err == nil {
		t.Error("one column was accepted")
	}
	w, _ := NewWriter(io.Discard, Columns(), source.WriteOptions{})
	batch := vector.NewBatch(schema.Layout(Columns()))
	batch.Columns[0].AppendString("k")
	batch.Columns[1].AppendNull()
	batch.Rows = 1
	if err := w.Write(batch); err == nil {
		t.Error("NULL was accepted")
	}
}

func BenchmarkGenerate(b *testing.B) {
	for _, kind := range []Kind{{}, {ASCII: true}, {Skew: true}} {
		b.Run(fmt.Sprintf("%+v", kind), func(b *testing.B) {
			b.SetBytes(RecordBytes)
			if err := Generate(kind, 0, int64(b.N), func(*vector.Batch) error { return nil }); err != nil {
				b.Fatal(err)
			}
		})
	}
}
