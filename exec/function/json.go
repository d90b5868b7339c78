package function

import (
	"bytes"
	"encoding/json"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

func jsonFunctions() []*definition {
	return []*definition{
		define("json_extract(json, path [, path …])", "The value at a path, or an array of those at several or at a wildcard; NULL if there is none.", givesWith(schema.JSON, (*jsonWork).extract), aJSON, aText),
		define("json_value(json, path)", "The value at a path as plain text; NULL if it is missing or null.", givesWith(schema.VarChar, (*jsonWork).value), aJSON, aText),
		define("json_unquote(json)", "The text of a JSON string; anything else is unchanged.", gives(schema.VarChar, jsonUnquote), aText),
		define("json_quote(s)", "s as a JSON string.", gives(schema.VarChar, func(r *row) error { return r.putBuilt(appendJSONString(r.scratch(), r.bytes(0))) }), aText),
		define("json_valid(s)", "Whether s is JSON text.", gives(schema.Boolean, jsonValid), anything),
		define("json_type(json)", "OBJECT, ARRAY, STRING, INTEGER, UNSIGNED INTEGER, DOUBLE, BOOLEAN or NULL.", gives(schema.VarChar, jsonType), aJSON),
		define("json_length(json [, path])", "The number of members or elements, or 1 for any other value.", givesWith(schema.BigInt, (*jsonWork).length), aJSON, aText),
		define("json_keys(json [, path])", "An array of an object's keys, or NULL for any other value.", givesWith(schema.JSON, (*jsonWork).keys), aJSON, aText),
		define("json_contains(json, candidate [, path])", "Whether the value includes all of the candidate.", givesWith(schema.Boolean, (*jsonWork).contains), aJSON, aJSON, aText),
		define("json_contains_path(json, one_or_all, path [, path …])", "Whether 'one' or 'all' of the paths lead to a value.", givesWith(schema.Boolean, (*jsonWork).containsPath), aJSON, aText),
		define("json_array([value [, value …]])", "An array of the values.", givesWith(schema.JSON, (*jsonWork).array), anything).seesNulls(),
		define("json_object([key, value [, key, value …]])", "An object of the keys and values.", withPairs(0, (*jsonWork).object), anything).seesNulls(),
		define("json_set(json, path, value [, path, value …])", "The document with each value put at its path.", withPairs(1, putAtPaths(true, true)), aJSON, anything).seesNulls(),
		define("json_insert(json, path, value [, path, value …])", "The same as json_set, but leaving the values that exist.", withPairs(1, putAtPaths(true, false)), aJSON, anything).seesNulls(),
		define("json_replace(json, path, value [, path, value …])", "The same as json_set, but only for values that exist.", withPairs(1, putAtPaths(false, true)), aJSON, anything).seesNulls(),
		define("json_remove(json, path [, path …])", "The document without the values at the paths.", givesWith(schema.JSON, (*jsonWork).remove), aJSON, aText),
	}
}

// maxJSONDepth is MySQL's limit. It also bounds how often a byte is scanned.
const maxJSONDepth = 100

func aJSON(Arg) schema.Type { return schema.Of(schema.JSON) }

// jsonWork is the state of a JSON function's kernel.
type jsonWork struct {
	printer jsonPrinter
	paths   []jsonPath // the last one seen in each argument
	// Documents in the making.
	current, edited []byte
}

func (r *row) document(k int) (jsonText, error) {
	text := bytes.TrimSpace(r.bytes(k))
	if len(text) == 0 {
		return nil, r.fail(fault.BadValue, "the empty string is not valid JSON")
	}
	return text, r.checkDepth(text)
}

func (r *row) checkDepth(text []byte) error {
	if len(text) > 2*maxJSONDepth && bytes.Count(text, []byte{'['})+bytes.Count(text, []byte{'{'}) > maxJSONDepth {
		if _, depth := measureValue(text); depth > maxJSONDepth {
			return r.fail(fault.Limit, "the document is nested more than %d deep", maxJSONDepth)
		}
	}
	return nil
}

func (w *jsonWork) path(r *row, k int) (*jsonPath, error) {
	w.paths = vector.GrowZero(w.paths, len(r.args))
	path, text := &w.paths[k], r.bytes(k)
	if (len(text) == 0 || !bytes.Equal(path.text, text)) && !path.parse(text) {
		return nil, r.fail(fault.BadValue, `%s is not a JSON path such as $.name[0] or $."any key"`, schema.Excerpt(text))
	}
	return path, nil
}

// singlePath is path for functions that need one place in a document.
func (w *jsonWork) singlePath(r *row, k int) (*jsonPath, error) {
	path, err := w.path(r, k)
	if err == nil && path.many {
		return nil, r.fail(fault.BadValue, "the path %s may not have *, ** or a range here", schema.Excerpt(path.text))
	}
	return path, err
}

// at returns the value of argument 0 at the optional path in argument k, or nil.
func (w *jsonWork) at(r *row, k int) (jsonText, error) {
	document, err := r.document(0)
	if err != nil || !r.has(k) {
		return document, err
	}
	path, err := w.singlePath(r, k)
	if err != nil {
		return nil, err
	}
	return first(path.follow(document, path.legs)), nil
}

func first(matches []jsonText) jsonText {
	if len(matches) == 0 {
		return nil
	}
	return matches[0]
}

// putMissing ends a row that failed or found nothing.
func putMissing(r *row, err error) error {
	if err != nil {
		return err
	}
	return r.putNull()
}

// tidy spells a document in w.current as it would be printed, so that its keys
// are in order and distinct.
func (w *jsonWork) tidy(document jsonText) jsonText {
	w.current = w.printer.append(w.current[:0], document)
	return w.current
}

func (w *jsonWork) extract(r *row) error {
	document, err := r.document(0)
	if err != nil {
		return err
	}
	found, many, tidied := append(r.scratch(), '['), r.has(2), false
	for k := 1; r.has(k) && len(found) <= maxValue; k++ {
		path, err := w.path(r, k)
		if err != nil {
			return err
		}
		if path.many && !tidied {
			document, many, tidied = w.tidy(document), true, true
		}
		for _, match := range path.follow(document, path.legs) {
			found = w.printer.append(appendComma(found), match)
		}
	}
	switch r.buffer = found; {
	case len(found) == 1:
		return r.putNull()
	case many:
		return r.putBuilt(append(found, ']'))
	}
	return r.putBytes(found[1:])
}

func (w *jsonWork) value(r *row) error {
	switch value, err := w.at(r, 1); {
	case err != nil || value == nil || value[0] == 'n':
		return putMissing(r, err)
	case value.isString():
		return r.putBuilt(value.appendUnquoted(r.scratch()))
	default:
		return r.putBuilt(w.printer.append(r.scratch(), value))
	}
}

func jsonUnquote(r *row) error {
	text := r.bytes(0)
	if r.types[0].ID == schema.JSON {
		text = bytes.TrimSpace(text)
	}
	if len(text) < 2 || text[0] != '"' || text[len(text)-1] != '"' {
		return r.putBytes(text)
	}
	if r.types[0].ID != schema.JSON && !json.Valid(text) {
		return r.fail(fault.BadValue, "%s is not a valid JSON string", schema.Excerpt(text))
	}
	return r.putBuilt(jsonText(text).appendUnquoted(r.scratch()))
}

func jsonValid(r *row) error { return r.putBool(r.types[0].IsText() && json.Valid(r.bytes(0))) }

func jsonType(r *row) error {
	value, err := r.document(0)
	if err != nil {
		return err
	}
	switch value[0] {
	case '{':
		return r.putString("OBJECT")
	case '[':
		return r.putString("ARRAY")
	case '"':
		return r.putString("STRING")
	case 't', 'f':
		return r.putString("BOOLEAN")
	case 'n':
		return r.putString("NULL")
	}
	if _, ok := schema.ParseInt(value); ok {
		return r.putString("INTEGER")
	}
	if x, ok := schema.ParseDecimal(value, 0); ok && x.Hi == 0 && !bytes.ContainsAny(value, ".eE") {
		return r.putString("UNSIGNED INTEGER")
	}
	return r.putString("DOUBLE")
}

func (w *jsonWork) length(r *row) error {
	switch value, err := w.at(r, 1); {
	case err != nil || value == nil:
		return putMissing(r, err)
	case value.isObject():
		return r.putCount(w.tidy(value).count())
	case value.isArray():
		return r.putCount(value.count())
	}
	return r.putCount(1)
}

func (w *jsonWork) keys(r *row) error {
	value, err := w.at(r, 1)
	if err != nil || value == nil || !value.isObject() {
		return putMissing(r, err)
	}
	keys := append(r.scratch(), '[')
	for key := range w.tidy(value).children {
		keys = append(appendComma(keys), key...)
	}
	return r.putBuilt(append(keys, ']'))
}
