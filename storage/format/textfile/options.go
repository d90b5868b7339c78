package textfile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
)

// ValidDelimiter reports whether fields can be cut at d.
func ValidDelimiter(d string) bool {
	return len(d) == 1 && d[0] < 0x80 && !strings.Contains("\"\r\n", d)
}

// CheckOptions returns the options in their one spelling, or refuses those that no file could be read with.
func CheckOptions(o source.Options) (source.Options, error) {
	names := map[string]string{"tab": "\t", `\t`: "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}
	o.Delimiter = cmp.Or(names[strings.ToLower(o.Delimiter)], o.Delimiter)
	if o.Delimiter != "" && !ValidDelimiter(o.Delimiter) {
		return o, fault.New(fault.BadValue, "--delimiter takes one ASCII character or tab, comma, semicolon, pipe or space, not %q", o.Delimiter)
	}
	o.Header, o.DateOrder, o.Encoding = strings.ToLower(o.Header), strings.ToLower(o.DateOrder), strings.ToLower(o.Encoding)
	for _, flag := range [][4]string{{"header", o.Header, "yes", "no"}, {"date-order", o.DateOrder, "dmy", "mdy"}, {"decimal", o.Decimal, ".", ","}} {
		if flag[1] != "" && !slices.Contains(flag[2:], flag[1]) {
			return o, fault.New(fault.BadValue, "--%s takes %q or %q, not %q", flag[0], flag[2], flag[3], flag[1])
		}
	}
	_, err := FindEncoding(o.Encoding)
	return o, err
}
