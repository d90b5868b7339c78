package sphere_test

import (
	"strings"
	"testing"

	"github.com/sphereql/sphere"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func TestDataflowsGiveWhatTheirSQLTwinsDo(t *testing.T) {
	eachDB(t, true, func(t *testing.T, db *sphere.DB) {
		ctx := t.Context()
		var seen []sphere.Progress
		written, err := db.Stream("SELECT number * 37 % ? AS n FROM numbers(101); ", 101).OnProgress(func(p sphere.Progress) { seen = append(seen, p) }).Write(ctx, "t")
		vt.Check(t, err)
		if last := seen[len(seen)-1]; written.Rows != 101 || last.Rows != 101 || last.Done != last.Segments || last.Stage != last.Stages {
			t.Errorf("%+v, %+v", written, seen)
		}
		table := db.Table("main.t")
		for twin, stream := range map[string]sphere.Stream{
			"SELECT n, 2e0 * n FROM t WHERE n > 50":                                table.Where("n > 50 -- a comment").Apply("double", "n"),
			"SELECT n, 1 FROM t WHERE n % 2 = 1":                                   table.Expand("upto", "n % 2"),
			"SELECT n FROM t ORDER BY n":                                           table.ShuffleByRange("n"),
			"SELECT max(n), min(n), count(*) FROM t":                               table.Sort("n DESC").Process("tally"),
			"SELECT n, n, 100 - n FROM t ORDER BY n":                               table.Sort("n").Zip(db.Stream("SELECT * FROM numbers(?)", 101)).Zip(table.Sort("n DESC")),
			"SELECT min(n), max(n), count(*) FROM t GROUP BY n % 7 ORDER BY n % 7": table.ShuffleByBucket("or_else(n % 7, 0)").Sort("n").Process("tally"),
			"SELECT 101::decimal(38), 0::decimal(38)":                              table.ShuffleByHash("n DIV 20").Process("tally").Select("sum(n)", "sum(n % 20 > 1)"),
			"SELECT 101::decimal(38), 0::decimal(38), 1":                           table.ShuffleByRange("n DIV 20").Sort("n").Process("tally").Select("sum(n)", "sum(first % 20)", "1"),
			"SELECT 101::decimal(38)":                                              table.Process("tally").Select("sum(n)"),
			"SELECT 'u', 0, 101":                                                   table.Select("'u' AS user", "n AS at").ShuffleByBucket("0").Sort("at").Process("sessions", "1"),
		} {
			want := spell(db.Query(ctx, twin))
			if got := spell(stream.Read(ctx)); got != want || want == "" || strings.HasPrefix(want, "error") {
				t.Errorf("%s\ngave %s\n%s\ngave %s", stream.SQL(), got, twin, want)
			}
		}
		same(t, spell(table.Zip(table.Where("n > 0")).Read(ctx)), "error: different numbers of rows")
		same(t, spell(table.Apply("nothing").Read(ctx)), "error: unknown function")

		_, err = table.ShuffleByRange("-n").Write(ctx, "sorted")
		vt.Check(t, err)
		same(t, spell(db.Query(ctx, "SELECT n FROM sorted LIMIT 3")), "100; 99; 98")
	})
}
