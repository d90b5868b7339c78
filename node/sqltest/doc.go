// Package sqltest tests SQL through whole engines. Each file in testdata runs
// embedded, and again on three slaves with tiny segments and a budget that forces
// spills. A statement ends with a semicolon at the end of a line, and is followed by
// what it must give:
//
//	> 1|a; 2|NULL      these rows, in any order; further such lines add rows
//	>> 1|a; 2|NULL     these rows, in this order
//	: x INT, y TEXT    these columns
//	+ 3                so many rows affected
//	? some words       a warning that has these words
//	! some words       an error that has these words
//
// With no rows given it must return none. A statement that starts with @name runs in
// a second session of that name, and a line that starts with # is a comment.
package sqltest
