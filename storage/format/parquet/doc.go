// Package parquet reads and writes Parquet files, a page at a time. It takes
// the metadata types, codecs and rarer encodings from parquet-go, and walks the
// pages itself: that library's reader cannot open Hadoop's LZ4, and allocates
// without end on a damaged LZ4 page. It knows nothing of tables.
//
// It is exported for SphereQL's own packages and is not a supported API.
package parquet
