// Package xlsx reads Excel workbooks. It streams a sheet as the text that package csv
// reads, holding only the shared strings in memory. It knows nothing of headers or types.
//
// It is exported for SphereQL's own packages and is not a supported API.
package xlsx
