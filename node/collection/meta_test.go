package collection

import (
	"encoding/json"
	"testing"
	"unicode/utf8"

	"github.com/sphereql/sphere/storage/format"
)

// FuzzMeta holds that what screening lets through is imported, and that an object reads as encoding/json reads it.
func FuzzMeta(f *testing.F) {
	lines := "# a scan\nsubject = 007\neye: \"left\"\r\ntaken date 2024-02-29 10:00\nnote string 1,5\nweight\t-1.5e3\n"
	f.Add(lines, "subject numeric 12\ntaken=03/25/2025\nweight=\n")
	f.Add(`{"subject": 1234567890123456789012, "tags": ["a", {"b": null}], "ok": true, "taken": "2024-01-01T00:00:00Z", "eye": null}`, lines)
	f.Add("\xff\xfea\x00=\x001\x00", "\xef\xbb\xbf---\nA: 1.000,5\nfile_name: x")
	f.Fuzz(func(t *testing.T, first, second string) {
		s := &screened{folder: &folder{}}
		for _, text := range []string{first, second} {
			attributes, err := parseMeta([]byte(text))
			checkAttributes(t, text, attributes, err)
			if o := (&object{name: "f", origin: "f.meta"}); err == nil && o.take(attributes) == nil {
				s.objects = append(s.objects, o)
			}
		}
		if s.infer(format.Options{}) != nil {
			return
		} else if s.check(); s.problems != nil {
			return
		}
		rows := s.newRows()
		for id, o := range s.objects {
			if err := rows.add(int64(id), o, ""); err != nil {
				t.Fatalf("screening passed what cannot be imported: %v", err)
			}
		}
		for i, v := range rows.batch.Columns {
			if v.Len() != len(s.objects) {
				t.Errorf("%q has %d values for %d files", rows.columns[i].Name, v.Len(), len(s.objects))
			}
		}
	})
}

func checkAttributes(t *testing.T, text string, attributes []attribute, err error) {
	last := map[string]attribute{}
	for _, a := range attributes {
		if last[a.name] = a; !utf8.ValidString(a.name) || !utf8.ValidString(a.text) {
			t.Errorf("%+v is not UTF-8", a)
		}
	}
	var want map[string]json.RawMessage
	if !utf8.ValidString(text) || json.Unmarshal([]byte(text), &want) != nil || want == nil {
		return
	} else if err != nil || len(last) != len(want) {
		t.Fatalf("an object of %d keys gave %v, %v", len(want), attributes, err)
	}
	for name, raw := range want {
		value := string(raw)
		if raw[0] == '"' {
			_ = json.Unmarshal(raw, &value) // it has been parsed once
		}
		if a := last[name]; a.spelling != nested && a.text != value {
			t.Errorf("%q is %q, and not %q", name, a.text, value)
		}
	}
}
