package function

import (
	"bytes"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

func randomText(random *rand.Rand, parts []string, most int) string {
	var text strings.Builder
	for range random.IntN(most + 1) {
		text.WriteString(parts[random.IntN(len(parts))])
	}
	return text.String()
}

func bindLike(t testing.TB, name string, pattern *vector.Scalar) Kernel {
	f, _ := Lookup(name)
	text := schema.Of(schema.VarChar)
	binding, err := f.Bind([]Arg{{Type: text}, {Type: text, Const: pattern}})
	if err != nil {
		t.Fatal(err)
	}
	return binding.Kernel
}

func TestLikeAgreesWithRegexp(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	text := vector.Type{Kind: vector.Bytes}
	translate := strings.NewReplacer(`\%`, "%", `\_`, "_", "%", ".*", "_", ".")
	for name, flags := range map[string]string{"like": "", "ilike": "(?i)"} {
		reused := bindLike(t, name, nil) // must notice that the pattern or the dictionary changes
		for round := range 400 {
			pattern := vector.Scalar{Bytes: randomText(random, []string{"a", "b", "ab", "É", "é", "%", "%", "%", "_", `\%`, `\_`}, 6)}
			model := regexp.MustCompile(flags + "^" + translate.Replace(pattern.Bytes) + "$")
			plain, coded := vector.New(text), vector.New(text)
			for range 30 {
				plain.AppendString(randomText(random, []string{"a", "b", "a", "b", "A", "é", "%", "_"}, 1<<random.IntN(6)))
			}
			window := plain.Window(7, 25)
			coded.Take(plain, []uint32{3, 29, 3, 0, 11})
			named := *coded
			named.Dict = uint64(round + 1)
			for _, subjects := range []*vector.Vector{plain, &window, coded, &named, &named} {
				n := subjects.Len()
				constant, column := vector.Repeat(text, pattern, n), vector.New(text)
				column.Append(constant)
				for k, kernel := range []Kernel{bindLike(t, name, &pattern), reused, reused} {
					patterns := []*vector.Vector{constant, constant, column}[k]
					out := vector.New(vector.Type{})
					if err := kernel(out, []*vector.Vector{subjects, patterns}, n); err != nil {
						t.Fatal(err)
					}
					for i, got := range out.Ints {
						if want := model.Match(subjects.Bytes(i)); got != int64(vector.Bit(want)) {
							t.Fatalf("%q %s %q = %d", subjects.Bytes(i), name, pattern.Bytes, got)
						}
					}
				}
			}
		}
	}
}

func TestNeedleAgreesWithIndex(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	letters := []string{"b", "c", "e", "\x00", "\x01", "\xe2"} // some differ only in the lowest or highest bit
	for range 20000 {
		s, n := []byte(randomText(random, letters, 80)), newNeedle([]byte(randomText(random, letters, 4)))
		if got, want := n.index(s), bytes.Index(s, n.text); got != want {
			t.Fatalf("%q is at %d in %q, not %d", n.text, want, s, got)
		}
	}
}

func BenchmarkLike(b *testing.B) {
	random := rand.New(rand.NewPCG(7, 8))
	words := strings.SplitAfter("furiously special requests sleep quickly among the final pending deposits and ironic packages haggle blithely above regular express accounts ", " ")
	subjects := vector.New(vector.Type{Kind: vector.Bytes})
	for range 16 * vector.BatchRows {
		subjects.AppendString(randomText(random, words, 14))
	}
	for _, pattern := range []string{"%special%requests%", "%green%", "final%", "%accounts "} {
		b.Run(pattern, func(b *testing.B) {
			constant := vector.Scalar{Bytes: pattern}
			kernel, out := bindLike(b, "like", &constant), vector.New(vector.Type{})
			args := []*vector.Vector{subjects, vector.Repeat(subjects.Type, constant, subjects.Len())}
			b.SetBytes(int64(len(subjects.Data)))
			for b.Loop() {
				out.Reset()
				if err := kernel(out, args, subjects.Len()); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
