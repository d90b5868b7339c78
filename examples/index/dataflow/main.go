// Dataflow builds the inverted index with the Go API. Run it from the repository's root,
// with a data folder as its argument; a server or a cluster may be running on that.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/sphereql/sphere"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: go run ./examples/index/dataflow DATA_FOLDER")
	}
	if err := run(context.Background(), os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, dir string) error {
	db, err := sphere.Open(ctx, dir)
	if err != nil {
		return err
	}
	defer db.Close()
	if _, err := db.AddFunctions(ctx, "examples/index", true); err != nil {
		return err
	}
	if _, err := db.Import(ctx, "pages", "examples/index/pages.csv"); err != nil {
		return err
	}

	rows, err := db.Table("pages").
		Expand("words", "body").
		ShuffleByBucket("first_letter(word)").
		Process("postings").
		OnProgress(func(p sphere.Progress) {
			log.Printf("stage %d of %d: %d of %d segments", p.Stage, p.Stages, p.Done, p.Segments)
		}).
		Read(ctx)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		record := rows.Record()
		for i := range int(record.NumRows()) {
			fmt.Printf("%s,%s\n", record.Column(0).ValueStr(i), record.Column(1).ValueStr(i))
		}
	}
	return rows.Err()
}
