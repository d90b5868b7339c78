//go:build clients

package e2e

import (
	"os"
	"testing"
)

func TestClientEveryKindOfNetCDFIsImported(t *testing.T) {
	u := newUser(t)
	text, err := os.ReadFile("../examples/spacetime/grid.cdl")
	u.check(err)
	u.write("grid.cdl", string(text))
	const summary, want = "SELECT count(*), count(temperature), sum(temperature * lat), max(time) FROM ", "12,11,123019.5,2025-01-01 06:00:00"
	for _, kind := range []string{"nc3", "nc6", "nc5", "nc4", "nc7"} {
		u.launch("", "ncgen", "-k", kind, "-o", kind+".nc", "grid.cdl").succeeds()
		u.run("import", kind, kind+".nc")
		u.expect(summary+kind, want)
		u.expect(summary+"'"+kind+".nc'", want)
	}
	u.withEnv("PATH=").start("import", "t", "nc4.nc").exits(1, "nc4.nc is NetCDF-4", "nccopy", "not on PATH")
	u.write("groups.cdl", "netcdf g { group: inner { variables: int n ; data: n = 1 ; } }")
	u.launch("", "ncgen", "-k", "nc4", "-o", "groups.nc", "groups.cdl").succeeds()
	u.start("import", "t", "groups.nc").exits(1, "groups.nc", "have groups")
}
