package e2e

import (
	"archive/zip"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

func TestDataOfEveryReleaseOpensWhole(t *testing.T) {
	archives, err := filepath.Glob("testdata/released/*.zip")
	if err != nil || len(archives) == 0 {
		t.Fatalf("no archives: %v", err)
	}
	for _, name := range archives {
		t.Run(filepath.Base(name), func(t *testing.T) {
			u := newUser(t)
			archive, err := zip.OpenReader(name)
			u.check(err)
			defer archive.Close()
			u.check(os.CopyFS(u.home, archive))
			u.checkReleased()
			s := u.serve()
			u.checkReleased()
			s.through(0).withEnv("SPHERE_PASSWORD=ann").withFlags("--user", "ann").expect("SELECT count(*), (SELECT count(*) FROM records('/raw/weather')) FROM every", "3001,1")
			u.run("restore", "backup-shop", "again")
			u.run("restore", "backup-raw", "/again")
			u.expect("TABLE again.takings; SELECT length(data) FROM records('/again/weather')", "991,499955", "48219")
			u.expect("UNDELETE FROM notes; INSERT INTO shop.orders VALUES (1, 45); SELECT count(*) FROM notes; TABLE shop.takings", "3", "992,500000")
		})
	}
}

func (u user) checkReleased() {
	for query, want := range map[string]string{
		"SELECT n, b, x, d, w, t, hex(h), day, j, added FROM every WHERE n = 2950":                                                      "2950,true,737.5,368.750,,the text of row 2950,CFCD208495D565EF66E7DFF9F98764DA,2033-01-29,[2950],5",
		"SELECT count(*), sum(n), count(w), count(DISTINCT h), (SELECT count(*) FROM odd) FROM every":                                   "3001,4498499,2572,50,1500",
		"SELECT round(mean, 3), middle FROM words WHERE w = 'w1'":                                                                       "376.204,1495.5",
		"SELECT group_concat(iata ORDER BY iata) FROM places WHERE geo_in_box(latitude, longitude, 50, 170, 55, -172) AND state = 'AK'": `"ADK,AKA"`,
		"SELECT count(*) FROM shop.orders JOIN shop.customers ON customer = id WHERE id = 7":                                            "10",
		"SELECT in_force FROM system.placement WHERE name = 'shop'":                                                                     "PLACEMENT COPIES 2 PREFER 'disk=ssd'",
		"SELECT group_concat(changed_how ORDER BY file_id, changed_at SEPARATOR ' ') FROM notes$history":                                "import update import delete import",
		"SELECT count(*) FROM records('/raw/weather', 'lines')":                                                                         "1462",
	} {
		u.expect(query, want)
	}
	if runtime.GOOS+"/"+runtime.GOARCH == "linux/amd64" { // which is what its program is for
		u.expect("SELECT rainfall('x,2.6')", "3")
	}
	u.run("collection", "export", "notes", "--into", "notes")
	u.same("a collection's file", u.read("notes/wood.txt"), "Drumming, heard and not seen.\n")
}
