package source

import (
	"strconv"

	"github.com/sphereql/sphere/catalog/schema"
)

// MakeUnique changes names so that a table can have them: an empty one becomes
// columnN, and a repeated one gains _2, _3 and so on.
func MakeUnique(names []string) {
	taken, clashes := map[string]bool{"": true}, make([]bool, len(names))
	for i, name := range names {
		clashes[i], taken[schema.Fold(name)] = taken[schema.Fold(name)], true
	}
	last := map[string]int{}
	for i, name := range names {
		if name == "" {
			name = "column" + strconv.Itoa(i+1)
			names[i] = name
		}
		for clashes[i] && taken[schema.Fold(names[i])] {
			last[name]++
			names[i] = name + "_" + strconv.Itoa(last[name]+1)
		}
		taken[schema.Fold(names[i])] = true
	}
}
