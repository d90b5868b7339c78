// Package randomsql makes random tables, and random queries over them, spelled for
// both SphereQL and DuckDB. It links neither.
//
// A query's answer is determined by the tables: whatever depends on the order of
// rows gets a total order, numbers stay far from overflow, and a rounded DOUBLE is
// never compared, grouped or sorted. Shrinking replays the generator with fewer
// choices, so a shrunk query keeps these promises.
package randomsql
