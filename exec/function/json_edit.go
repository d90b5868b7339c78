package function

import (
	"bytes"
	"encoding/base64"
	"strconv"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

// withPairs builds a function whose arguments, from the given one, alternate
// between text and any value.
func withPairs(from int, compute func(*jsonWork, *row) error) builder {
	return func(c *call) (schema.Type, Kernel, error) {
		if (len(c.args)-from)%2 != 0 {
			return schema.Type{}, nil, c.wrongCount()
		}
		for k := from; k < len(c.args); k += 2 {
			c.types[k] = aText(c.args[k])
		}
		return givesWith(schema.JSON, compute)(c)
	}
}

// appendJSON appends argument k, of any type, as a JSON value.
func (r *row) appendJSON(dst []byte, k int) ([]byte, error) {
	switch t := r.types[k]; {
	case r.null(k):
		return append(dst, "null"...), nil
	case len(dst) > maxValue:
		return nil, r.tooLong()
	case t.ID == schema.JSON:
		document, err := r.document(k)
		return append(dst, document...), err
	case t.IsText():
		return appendJSONString(dst, r.bytes(k)), nil
	case t.IsBinary(): // 15 is MySQL's number for VARCHAR
		return append(base64.StdEncoding.AppendEncode(append(dst, `"base64:type15:`...), r.bytes(k)), '"'), nil
	case t.ID == schema.Boolean:
		return strconv.AppendBool(dst, r.int(k) != 0), nil
	case t.IsTemporal():
		return append(schema.AppendText(append(dst, '"'), t, r.args[k], r.i), '"'), nil
	case t.IsFloat() && !finite(r.float(k)):
		return nil, r.fail(fault.BadValue, "JSON has no number %v", r.float(k))
	default:
		spelled := schema.AppendText(dst, t, r.args[k], r.i)
		if t.IsFloat() && !bytes.ContainsAny(spelled[len(dst):], ".e") {
			spelled = append(spelled, ".0"...)
		}
		return spelled, nil
	}
}

// putEdited adds the document in w.edited, tidied.
func (w *jsonWork) putEdited(r *row) error {
	if err := r.checkDepth(w.edited); err != nil {
		return err
	}
	return r.putBytes(w.tidy(w.edited))
}

func (w *jsonWork) array(r *row) (err error) {
	w.edited = append(w.edited[:0], '[')
	for k := range r.args {
		if w.edited, err = r.appendJSON(appendComma(w.edited), k); err != nil {
			return err
		}
	}
	w.edited = append(w.edited, ']')
	return w.putEdited(r)
}

func (w *jsonWork) object(r *row) (err error) {
	w.edited = append(w.edited[:0], '{')
	for k := 0; r.has(k); k += 2 {
		if r.null(k) {
			return r.fail(fault.NullValue, "a key cannot be NULL")
		}
		w.edited = append(appendJSONString(appendComma(w.edited), r.bytes(k)), ':')
		if w.edited, err = r.appendJSON(w.edited, k+1); err != nil {
			return err
		}
	}
	w.edited = append(w.edited, '}')
	return w.putEdited(r)
}

// edit applies a change for each path, which is every step-th argument from 1.
// A change writes a new document to w.edited, or leaves that empty to do nothing.
func (w *jsonWork) edit(r *row, step int, change func(document jsonText, path *jsonPath, k int) error) error {
	if r.null(0) {
		return r.putNull()
	}
	document, err := r.document(0)
	if err != nil {
		return err
	}
	document = w.tidy(document)
	for k := 1; r.has(k); k += step {
		if r.null(k) {
			return r.putNull()
		}
		path, err := w.singlePath(r, k)
		if err != nil {
			return err
		}
		w.edited = w.edited[:0]
		if err := change(document, path, k); err != nil {
			return err
		}
		if err := r.checkDepth(w.edited); err != nil {
			return err
		}
		if len(w.edited) > 0 {
			document = w.tidy(w.edited)
		}
	}
	return r.putBytes(document)
}

// around returns the text of a document before and after one of its values.
func around(document, value jsonText) (before, after []byte) {
	at := value.offsetIn(document)
	return document[:at], document[at+len(value):]
}

func putAtPaths(insert, replace bool) func(*jsonWork, *row) error {
	return func(w *jsonWork, r *row) error {
		return w.edit(r, 2, func(document jsonText, path *jsonPath, k int) (err error) {
			old := first(path.follow(document, path.legs))
			switch {
			case old == nil && insert:
				return w.insert(r, document, path, k+1)
			case old != nil && replace:
				before, after := around(document, old)
				w.edited, err = r.appendJSON(append(w.edited, before...), k+1)
				w.edited = append(w.edited, after...)
			}
			return err
		})
	}
}

// insert adds argument k at a path that leads nowhere yet, if its parent exists.
// A value that is not an array becomes the only element of one.
func (w *jsonWork) insert(r *row, document jsonText, path *jsonPath, k int) (err error) {
	leg := path.legs[len(path.legs)-1]
	parent := first(path.follow(document, path.legs[:len(path.legs)-1]))
	if parent == nil || leg.kind == memberLeg && !parent.isObject() {
		return nil
	}
	before, after := around(document, parent)
	opening, closing, children := byte('['), byte(']'), []byte(parent)
	if leg.kind == memberLeg {
		opening, closing = '{', '}'
	}
	if parent[0] == opening {
		children = parent[1 : len(parent)-1]
	}
	// The result is tidied, and the reader of JSON text takes commas for spaces.
	w.edited = append(append(w.edited, before...), opening)
	if leg.from >= 0 {
		w.edited, children = append(append(w.edited, children...), ','), nil
	}
	if leg.kind == memberLeg {
		w.edited = append(appendJSONString(w.edited, leg.name), ':')
	}
	w.edited, err = r.appendJSON(w.edited, k)
	w.edited = append(append(append(append(w.edited, ','), children...), closing), after...)
	return err
}

func (w *jsonWork) remove(r *row) error {
	return w.edit(r, 1, func(document jsonText, path *jsonPath, _ int) error {
		if len(path.legs) == 0 {
			return r.fail(fault.BadValue, "cannot remove $, the whole document")
		}
		old := first(path.follow(document, path.legs))
		if old == nil {
			return nil
		}
		for key, value := range first(path.follow(document, path.legs[:len(path.legs)-1])).children {
			if value.offsetIn(document) == old.offsetIn(document) {
				before, after := around(document, old)
				if key != nil {
					before, _ = around(document, key)
				}
				w.edited = append(append(w.edited, before...), after...)
			}
		}
		return nil
	})
}
