package randomsql

import (
	"regexp"
	"strconv"
	"strings"
)

// Dialect is a way to spell a query.
type Dialect int

// The dialects, in the order of their spellings within «…¦…».
const (
	// Sphere is SphereQL's dialect.
	Sphere Dialect = iota
	// Duck is DuckDB's, in a session that has run DuckSettings.
	Duck
	// CautiousDuck is Duck with the forms that DuckDB sometimes gets wrong written
	// another way. It is for a second opinion. Where it has no spelling, it has Duck's.
	CautiousDuck
)

// DuckSettings makes NULL sort lowest, as it does in SphereQL.
const DuckSettings = "SET GLOBAL default_null_order = 'nulls_first_on_asc_last_on_desc'"

var (
	// alternatives matches the places where the dialects differ. They do not nest.
	alternatives = regexp.MustCompile(`«[^»]*»`)
	// inventedName matches what generator.name returns.
	inventedName = regexp.MustCompile(`[a-z]#[0-9_]+`)
)

// spell picks a dialect's alternatives, and numbers the invented names from 1.
func (d Dialect) spell(text string) string {
	names, counts := map[string]string{}, map[byte]int{}
	text = inventedName.ReplaceAllStringFunc(text, func(name string) string {
		if names[name] == "" {
			counts[name[0]]++
			names[name] = name[:1] + strconv.Itoa(counts[name[0]])
		}
		return names[name]
	})
	return alternatives.ReplaceAllStringFunc(text, func(match string) string {
		spellings := strings.Split(strings.Trim(match, "«»"), "¦")
		return spellings[min(int(d), len(spellings)-1)]
	})
}
