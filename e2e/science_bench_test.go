package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/sphereql/sphere"
)

// timed is the median of some runs of a query, in seconds.
func (u user) timed(db *sphere.DB, runs int, query string) float64 {
	var seconds []float64
	for range runs {
		began := time.Now()
		_, err := db.Exec(u.t.Context(), query)
		u.check(err)
		seconds = append(seconds, time.Since(began).Seconds())
	}
	return median(seconds)
}

func (u user) number(query string) float64 {
	x, err := strconv.ParseFloat(u.sql(query), 64)
	u.check(err)
	return x
}

// BenchmarkABoxOfObservations asks for random boxes of 20 by 30 km, of 20 million observations on 12 slaves in 4 groups.
func BenchmarkABoxOfObservations(b *testing.B) {
	const count = 20_000_000
	u, r := newLoneUser(b), rand.New(rand.NewPCG(1, 2))
	s := u.cluster("--slaves", "12", "--memory", "1GB")
	u.sql("CREATE TABLE plain AS " + observations(count) + "; CREATE TABLE obs PARTITION BY GEOHASH(lat, lon, 3) AS TABLE plain; CREATE COARSE INDEX ON obs (temperature, humidity, hour)")
	u.await(fewestCopies, "3")
	b.ReportMetric(u.number("SELECT max(n) / avg(n) FROM (SELECT sum(row_count) AS n FROM system.slices JOIN system.replicas USING (slice) WHERE slices.table_name = 'obs' GROUP BY node)"), "fullest/mean")
	db := s.dial(s.Flight...)
	var ratios, times, shares, asked []float64
	for range 21 {
		lat, lon := 25+19*r.Float64(), -120+39*r.Float64()
		north, east := lat+20/111.2, lon+30/111.2/math.Cos(lat*math.Pi/180)
		box := fmt.Sprintf("SELECT count(*), sum(id), max(temperature) FROM %%s WHERE lat BETWEEN %g AND %g AND lon BETWEEN %g AND %g AND temperature BETWEEN 275 AND 300 AND humidity > 25",
			lat, north, lon, east)
		query := fmt.Sprintf(box, "obs")
		u.expect(query, u.sql(fmt.Sprintf(box, "plain")))
		took := u.timed(db, 9, query)
		times, ratios = append(times, took*1000), append(ratios, u.timed(db, 5, fmt.Sprintf(box, "plain"))/took)
		shares = append(shares, 100*u.number("SELECT max(rows_scanned) FROM system.queries WHERE `sql` = '"+query+"'")/count)
		// Cells of three characters are squares of this many degrees.
		cell := func(degrees float64) float64 { return math.Floor(degrees / (360.0 / 256)) }
		cells := (cell(north) - cell(lat) + 1) * (cell(east) - cell(lon) + 1)
		asked = append(asked, u.number("SELECT "+u.explains(query, `on (\d+) of 12 slaves`)[1])/cells)
	}
	b.ReportMetric(median(times), "ms")
	b.ReportMetric(median(ratios), "times-faster")
	b.ReportMetric(slices.Min(ratios), "least-times-faster")
	b.ReportMetric(median(shares), "%rows")
	b.ReportMetric(slices.Max(shares), "most-%rows")
	b.ReportMetric(slices.Max(asked), "most-slaves/cell")
}

// BenchmarkCollectionImport imports 10,000 files of 300 KB into one copy, and copies them, in turn.
func BenchmarkCollectionImport(b *testing.B) {
	u := newLoneUser(b)
	for i := range 10_000 {
		u.write(fmt.Sprintf("in/%05d.jpg", i), noise(byte(i), 300_000))
		u.write(fmt.Sprintf("in/%05d.jpg.meta", i), fmt.Sprintf("subject=s%d\nyear=%d\n", i%500, 2000+i%25))
	}
	timed := func(script string) float64 {
		u.launch("", "sh", "-ec", "rm -rf data copy; sync").succeeds()
		began := time.Now()
		u.launch("", "sh", "-ec", script).succeeds()
		return time.Since(began).Seconds()
	}
	var ours, copies []float64
	for range 3 {
		copies, ours = append(copies, timed("cp -r in copy; sync")), append(ours, timed("sphere collection import scans in; sync"))
		u.expect("SELECT count(*), sum(file_size) FROM scans", "10000,3000000000")
	}
	b.ReportMetric(median(ours), "import-s")
	b.ReportMetric(median(copies), "copy-s")
	b.ReportMetric(median(ours)/median(copies), "ratio")
}

// BenchmarkMetadataQuery searches a collection of a million files.
func BenchmarkMetadataQuery(b *testing.B) {
	u := newLoneUser(b)
	s := u.serve()
	for i := range 100_000 {
		u.write(fmt.Sprintf("in/0/%d", i), fmt.Sprint(i))
	}
	for part := range 10 {
		manifest := []byte("file,subject,year,eye\n")
		for i := range 100_000 {
			manifest = fmt.Appendf(manifest, "%d/%d,s%d,%d,%s\n", part, i, (part*100_000+i)*7919%20_011, 2000+i%25, []string{"left", "right"}[i%2])
		}
		u.write("in/manifest.csv", string(manifest))
		u.run("collection", "import", "scans", "in")
		u.check(os.Rename(u.path(fmt.Sprint("in/", part)), u.path(fmt.Sprint("in/", part+1))))
	}
	u.expect("SELECT count(*) FROM scans", "1000000")
	db := s.dial(s.Flight...)
	b.ReportMetric(1000*u.timed(db, 21, "SELECT * FROM scans WHERE subject = 's1234' AND eye = 'left' AND year > 2005"), "search-ms")
	b.ReportMetric(1000*u.timed(db, 21, "SELECT year, count(*), sum(file_size) FROM scans WHERE eye = 'left' GROUP BY year"), "summary-ms")
}

// BenchmarkMaterialisedView changes a thousandth of 50 million rows, all over the table, and then reads a view for the first time.
func BenchmarkMaterialisedView(b *testing.B) {
	const query = "SELECT station, count(*) AS n, sum(rain) AS rain, avg(temperature) AS mean FROM readings GROUP BY station"
	u := newLoneUser(b)
	s := u.serve()
	u.sql(`CREATE TABLE readings AS SELECT number AS id, number * 7919 % 1000 AS station, number % 97 AS rain, number % 4001 / 1e2 AS temperature FROM numbers(50000000);
		CREATE MATERIALIZED VIEW summary AS ` + query)
	db := s.dial(s.Flight...)
	for name, change := range map[string]string{
		"insert": "INSERT INTO readings SELECT -id, station, rain, temperature FROM readings WHERE id % 1001 = ?",
		"update": "UPDATE readings SET rain = rain + 1, temperature = temperature / 3 WHERE id % 1001 = ?",
		"delete": "DELETE FROM readings WHERE id % 1001 = ?",
	} {
		var ratios []float64
		for round := range 3 {
			u.sql("REFRESH MATERIALIZED VIEW summary")
			_, err := db.Exec(b.Context(), change, 10*len(change)+round)
			u.check(err)
			view := u.timed(db, 1, "TABLE summary")
			ratios = append(ratios, u.timed(db, 3, query)/view)
			const rounded = "SELECT station, n, rain, round(mean, 7) FROM (%s) AS q ORDER BY 1"
			u.expect(fmt.Sprintf(rounded, "TABLE summary"), u.sql(fmt.Sprintf(rounded, query)))
		}
		b.ReportMetric(median(ratios), name+"-times-faster")
	}
}
