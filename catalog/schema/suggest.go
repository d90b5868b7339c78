package schema

import "fmt"

// Suggest returns `; did you mean "x"?` for the known name nearest to a
// mistyped one, or "" when none is near.
func Suggest(typed string, known []string) string {
	word := []rune(Fold(typed))
	best, limit := "", min(3, max(1, (len(word)+1)/3))
	for _, name := range known {
		other := []rune(Fold(name))
		if len(other) > len(word)+limit || len(word) > len(other)+limit {
			continue
		}
		if d := editDistance(word, other); d < limit || d == limit && (best == "" || name < best) {
			best, limit = name, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}

// editDistance counts insertions, deletions, changes and swaps of neighbours.
func editDistance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			change := old[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
