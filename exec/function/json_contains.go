package function

import (
	"bytes"
	"math"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

func (w *jsonWork) contains(r *row) error {
	target, err := w.at(r, 2)
	if err != nil || target == nil {
		return putMissing(r, err)
	}
	candidate, err := r.document(1)
	if err != nil {
		return err
	}
	return r.putBool(target.includes(w.tidy(candidate)))
}

func (j jsonText) includes(candidate jsonText) bool {
	switch {
	case j.isObject() && candidate.isObject():
		for key, value := range candidate.children {
			if member := j.member(key.unquoted()); member == nil || !member.includes(value) {
				return false
			}
		}
		return true
	case j.isArray() && candidate.isArray():
		for _, value := range candidate.children {
			if !j.hasElementIncluding(value) {
				return false
			}
		}
		return true
	case j.isArray():
		return j.hasElementIncluding(candidate)
	case j.isString() && candidate.isString():
		return bytes.Equal(j.unquoted(), candidate.unquoted())
	case j.isNumber() && candidate.isNumber():
		return sameNumber(j, candidate)
	}
	return bytes.Equal(j, candidate)
}

func (j jsonText) hasElementIncluding(candidate jsonText) bool {
	for _, element := range j.children {
		if element.includes(candidate) {
			return true
		}
	}
	return false
}

func sameNumber(a, b jsonText) bool {
	x, _ := schema.ParseFloat(a)
	y, _ := schema.ParseFloat(b)
	if x != y || math.Abs(x) < 1<<53 {
		return x == y
	}
	// Floats this large no longer tell neighbouring integers apart.
	m, _ := schema.ParseDecimal(a, 0)
	n, _ := schema.ParseDecimal(b, 0)
	return m == n
}

func (w *jsonWork) containsPath(r *row) error {
	document, err := r.document(0)
	if err != nil {
		return err
	}
	all := bytes.EqualFold(r.bytes(1), []byte("all"))
	if !all && !bytes.EqualFold(r.bytes(1), []byte("one")) {
		return r.fail(fault.BadValue, "argument 2 must be 'one' or 'all', not %s", schema.Excerpt(r.bytes(1)))
	}
	for k := 2; r.has(k); k++ {
		path, err := w.path(r, k)
		if err != nil {
			return err
		}
		if found := len(path.follow(document, path.legs)) > 0; found != all {
			return r.putBool(found)
		}
	}
	return r.putBool(all)
}
