package function

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

func TestNamesAreDistinctAndDocumented(t *testing.T) {
	count := 0
	for _, f := range All() {
		for _, name := range append([]string{f.Name}, f.Aliases...) {
			count++
			if found, _ := Lookup(name); found != f || name != schema.Fold(name) {
				t.Errorf("%q does not name %s", name, f.Usage)
			}
		}
		if f.Family == "" || !strings.HasSuffix(f.Summary, ".") || !strings.HasSuffix(f.Usage, ")") {
			t.Errorf("%s is not documented", f.Name)
		}
	}
	if names := Names(); len(names) != count || !slices.IsSorted(names) {
		t.Errorf("Names gives %d of %d names, or not in order", len(names), count)
	}
	if _, ok := Lookup("no_such_function"); ok {
		t.Error("found a function that does not exist")
	}
}

// acceptedCounts lists the numbers of bare NULLs that a function binds with.
func acceptedCounts(t *testing.T, f *Function) (counts []int) {
	for count := range 8 {
		nulls := slices.Repeat([]value{{Scalar: vector.Scalar{Null: true}}}, count)
		if _, err := f.Bind(describe(nulls, true)); err == nil {
			counts = append(counts, count)
			_, _ = evaluate(t, f, nulls, true) // which checks the contract
		} else if !strings.Contains(err.Error(), "wrong number of arguments") || !strings.Contains(err.Error(), f.Usage) {
			t.Errorf("%s with %d NULLs: %v", f.Name, count, err)
		}
	}
	return counts
}

func TestArgumentCounts(t *testing.T) {
	for name, want := range map[string][]int{
		"pi": {0}, "rand": {0, 1}, "substring": {2, 3}, "concat_ws": {2, 3, 4, 5, 6, 7},
		"json_object": {0, 2, 4, 6}, "json_set": {3, 5, 7}, "regexp_instr": {2, 3, 4, 5, 6},
	} {
		f, _ := Lookup(name)
		if got := acceptedCounts(t, f); !slices.Equal(got, want) {
			t.Errorf("%s takes %v arguments, want %v", name, got, want)
		}
	}
}

func TestEveryFunctionSurvivesExtremeValues(t *testing.T) {
	integers := parseLiterals(t, `0 1 -1 2 7 -38 39 400 -400 2147483648 9223372036854775807 -9223372036854775808`)
	numbers := parseLiterals(t, `TRUE 18446744073709551615 0.5 -999999999999.999999 99999999999999999999999999999999999999
		-0.9999999999999999999999999999999999999 0e0 -1.5e0 1.7976931348623157e308 5e-324 NaN Inf -Inf`)
	texts := parseLiterals(t, `'' ' ' 'a' 'é€😀' '%' '_\' '(' '$' '$1\' '$[last]' '$.a' '$**.a' '$[3]' '$[last-9]' '$."' '"' 'all' 'UTC' '+14:00' '-1 2'
		'9999999999999999999' '9999-12-31' '10:11:12.5' '2000-01-01 00:00:00.5'
		'%Y%j%f%r%T%D%U%u%V%v%X%x%W%M%' '%f' '%p' x'ff00' x''`)
	others := parseLiterals(t, `NULL DATE'0001-01-01' DATE'9999-12-31' DATETIME'0001-01-01' DATETIME'9999-12-31 23:59:59.999999'
		TIME'838:59:59' TIME'-838:59:59' JSON' {"a" : [1, {"a":"\ud800"}], "":{}} ' JSON'[]' JSON'null' JSON'-1e999'`)
	others = append(others,
		value{schema.Type{ID: schema.Binary, Length: 2}, vector.Scalar{Bytes: "\x80\x00"}},
		value{schema.Type{ID: schema.TinyInt}, vector.Scalar{Int: -128}},
		value{schema.Of(schema.Float), vector.Scalar{Float: 1 << 127}},
		value{schema.Of(schema.VarChar), vector.Scalar{Null: true}},
	)
	pools := [][]value{integers, numbers, texts, others}
	units := parseLiterals(t, `'DAY' 'MONTH' 'WEEK' 'SECOND' 'YEAR_MONTH' 'DAY_MICROSECOND'`)
	// likely is the pool whose values should get past the cast to a type.
	likely := func(wanted schema.Type) []value {
		switch {
		case wanted.ID == schema.Null:
			return units
		case wanted.IsTemporal() || wanted.ID == schema.JSON:
			return others
		case wanted.IsInteger():
			return integers
		case wanted.IsNumeric():
			return numbers
		}
		return texts
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, f := range All() {
		counts, answered := acceptedCounts(t, f), 0
		for range 400 {
			args := make([]value, counts[random.IntN(min(len(counts), 5))])
			binding, _ := f.Bind(make([]Arg, len(args)))
			for k := range args {
				pool := likely(binding.Args[k])
				if random.IntN(3) == 0 {
					pool = pools[random.IntN(len(pools))]
				}
				args[k] = pool[random.IntN(len(pool))]
			}
			_, err := evaluate(t, f, args, random.IntN(4) > 0)
			if answered += vector.Bit(err == nil); err != nil && fault.CodeOf(err) == fault.General {
				t.Fatalf("%s%v fails without a code: %v", f.Name, args, err)
			}
		}
		if answered == 0 {
			t.Errorf("%s never answered", f.Name)
		}
	}
}

func TestVolatileFunctions(t *testing.T) {
	run := func(name string, args ...value) *vector.Vector {
		f, _ := Lookup(name)
		binding, err := f.Bind(describe(args, true))
		if err != nil {
			t.Fatal(err)
		}
		var vectors []*vector.Vector
		for _, arg := range args {
			vectors = append(vectors, vector.Repeat(arg.Physical(), arg.Scalar, 3))
		}
		out := vector.New(binding.Result.Physical())
		if err := binding.Kernel(out, vectors, 3); err != nil {
			t.Fatal(err)
		}
		return out
	}
	ids := run("uuid")
	if !regexp.MustCompile(`^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$`).Match(ids.Bytes(0)) || ids.Scalar(0) == ids.Scalar(1) {
		t.Errorf("uuid gives %s, %s", ids.Bytes(0), ids.Bytes(1))
	}
	if x := run("rand").Floats; slices.Min(x) < 0 || slices.Max(x) >= 1 || x[0] == x[1] {
		t.Errorf("rand gives %v", x)
	}
	if x := run("rand", parseLiteral(t, "3")).Floats; !slices.Equal(x, []float64{0.9057697559760601, 0.37307905813034536, 0.14808605345719125}) {
		t.Errorf("rand(3) gives %v", x)
	}
}

func TestKernelsDoNotAllocate(t *testing.T) {
	for _, expression := range []string{
		`like('the special requests', '%special%requests%')`, `ilike('ABC', 'a_c')`, `substring('13-456', 1, 2)`, `year(DATE'1995-01-01')`,
		`concat('a', 'b')`, `upper('é')`, `lpad('a', 5, 'xy')`, `hex('ab')`, `crc32('ab')`, `md5('ab')`, `round(1.255, 2)`, `round(1.255e0, 2)`,
		`format(1234.5, 2)`, `date_add(DATE'2020-01-31', '1-6', 'YEAR_MONTH')`, `date_format(DATETIME'2020-01-31', '%Y %M %T')`,
		`str_to_date('1 May 2020', '%e %M %Y')`, `json_extract(JSON'{"a": {"c": 1, "b": [2]}}', '$.a')`, `json_set(JSON'{}', '$.a', 1)`,
	} {
		name, list, _ := strings.Cut(expression, "(")
		f, _ := Lookup(name)
		args := parseLiterals(t, list)
		binding, err := f.Bind(describe(args, true))
		if err != nil {
			t.Fatal(err)
		}
		var vectors []*vector.Vector
		for _, arg := range args {
			vectors = append(vectors, vector.Repeat(arg.Physical(), arg.Scalar, 10))
		}
		out := vector.New(binding.Result.Physical())
		allocations := testing.AllocsPerRun(5, func() {
			out.Reset()
			err = binding.Kernel(out, vectors, 10)
		})
		if allocations != 0 || err != nil {
			t.Errorf("%s allocates %v times a batch, %v", expression, allocations, err)
		}
	}
}
