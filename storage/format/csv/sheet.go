package csv

import (
	"context"
	"io"

	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/storage/format/textfile"
)

// Sheet is a spreadsheet's rows as comma-separated UTF-8, so that its title, header and
// types are found as in any saved table. Every row but a blank one has all its fields.
// Strings are in quotes, and nothing else is.
type Sheet func() (io.ReadCloser, error)

// Survey finds the sheet in a file. It may add notes and facts to info, and leaves in its
// Detail what Reopen needs.
type Survey func(file io.ReaderAt, info *source.File) (Sheet, error)

// Reopen finds a surveyed sheet again.
type Reopen func(file io.ReaderAt, detail []byte) (Sheet, error)

// InspectSheets is Inspect for spreadsheets.
func InspectSheets(ctx context.Context, paths []string, options source.Options, survey Survey) ([]source.File, []source.Part, error) {
	options.Delimiter = ","
	return inspect(ctx, paths, options, textfile.RunBytes, func(f *scannedFile, file io.ReaderAt, _ source.Options) (textfile.Stream, error) {
		sheet, err := survey(file, &f.File)
		f.layout.Sheet = f.Detail
		return textfile.Stream{Container: textfile.Container{Narrow: textfile.UTF8}, Path: f.Path, Convert: sheet}, err
	})
}

// ReadSheet is Read for a spreadsheet.
func ReadSheet(ctx context.Context, reading source.Reading, reopen Reopen) error {
	return read(ctx, reading, reopen)
}
