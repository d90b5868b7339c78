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
	u.start("import", "t", "groups.nc").exits(1, "groups.nc", "has groups")
}

func TestClientNetCDFWithStringsIsImported(t *testing.T) {
	u := newUser(t)
	u.write("s.cdl", `netcdf s {
		dimensions: time = UNLIMITED; station = UNLIMITED; len = 4;
		variables:
			int64 time(time); string time:units = "microseconds since 2000-01-01";
			string station(station); string version; char code(station, len); code:note = "two\nlines";
			short data(time, station); data :scale_factor = 0.5f; data :add_offset = 1e3; data :_FillValue = -1s; data :valid_range = 0s, 100s; string data :long_name = "°C; \"a\"", "b";
			double my\ x\,y(time, station); my\ x\,y:_FillValue = NaN; my\ x\,y:C_format = "%.1f";
			uint64 big(station); float small(station); byte b(station);
			string :title = "stations";
		data:
			time = 0, 86400000001; station = "a, \"b\"\n;", "Zü\\r"; version = "0001"; code = "x\ny", "";
			data = {1, 101}, {_, 4}; my\ x\,y = {0.1234567890123456, NaN}, {-1e300, 2};
			big = 18446744073709551615ULL, _; small = 10.1, 1e-30; b = -127, 3;
	}`)
	u.launch("", "ncgen", "-k", "nc4", "-o", "s.nc", "s.cdl").succeeds()
	u.run("import", "s", "s.nc")
	u.expect("SELECT time, data, `my x,y` FROM s", "2000-01-01 00:00:00,1000.5,0.1234567890123456", "2000-01-01 00:00:00,,",
		"2000-01-02 00:00:00.000001,,-1e300", "2000-01-02 00:00:00.000001,1002,2")
	u.expect(`SELECT DISTINCT replace(station, '\n', '|'), version, replace(code, '\n', '|'), big, small, b FROM s ORDER BY b`,
		`"a, ""b""|;",0001,x|y,18446744073709551615,10.1,-127`, `Zü\r,0001,"",,1e-30,3`)
	u.write("cut.nc", u.read("s.nc")[:2000])
	u.start("import", "t", "cut.nc").exits(1, "cut.nc", "damaged")
}
