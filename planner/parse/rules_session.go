package parse

// sessionWords drops the words of MySQL's that mean nothing here and that the parser lacks.
func (r *rewriter) sessionWords() {
	switch {
	case r.among(0, "BEGIN", "COMMIT", "ROLLBACK") && r.is(1, "WORK"), r.is(0, "SHOW", "FULL", "TRIGGERS"), r.is(0, "SHOW", "STORAGE", "ENGINES"):
		r.replace(1, 2, "")
	case r.is(0, "START", "TRANSACTION", "WITH", "CONSISTENT", "SNAPSHOT", ","): // every transaction has one
		r.replace(2, 6, "")
	case r.is(0, "START", "TRANSACTION", "READ") && r.is(4, ",", "WITH", "CONSISTENT", "SNAPSHOT"):
		r.replace(4, 8, "")
	}
}
