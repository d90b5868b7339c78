package format_test

import (
	"strings"
	"testing"

	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/storage/format/formattest"
	"github.com/sphereql/sphere/wire/fault"
)

func TestAQueryIsToldWhereFlagsBelong(t *testing.T) {
	inspect := func(content string) (*format.Source, error) {
		return format.InspectForQuery(t.Context(), []string{formattest.File(t, "f.csv", content)}, "", &format.Spool{})
	}
	if _, err := inspect("a\n03/04/2025\n"); fault.CodeOf(err) != fault.Ambiguous || !strings.HasSuffix(err.Error(), "mdy (a flag of sphere import)") {
		t.Errorf("an ambiguous date gave %v", err)
	}
	if _, err := inspect(""); err == nil || !strings.HasSuffix(err.Error(), "is empty") {
		t.Errorf("an empty file gave %v", err)
	}
	s, err := inspect("a\nZo\xeb\n")
	if err != nil {
		t.Fatal(err)
	}
	if notes := s.Notes(); len(notes) != 1 || !strings.HasSuffix(notes[0], "--encoding (a flag of sphere import)") {
		t.Errorf("the notes are %q", notes)
	}
}
