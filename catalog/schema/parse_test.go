package schema

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

func TestAppendParsed(t *testing.T) {
	for typ, cases := range map[Type]map[string]string{
		Of(Boolean):                  {" TRUE ": "1", "false": "0", "-0.5": "1", "0": "0"},
		Of(TinyInt):                  {"-128": "-128", " +127\t": "127", "1.5": "2", "-2.5": "-3", "1e2": "100"},
		Of(BigInt):                   {"-9223372036854775808": "-9223372036854775808", "000000000000000000000012": "12"},
		{ID: BigInt, Unsigned: true}: {"18446744073709551615": "18446744073709551615", "-0": "0"},
		DecimalOf(5, 2):              {"999.994": "999.99", "-.005": "-0.01", "5.": "5.00", "125e-2": "1.25", "0e999999999999": "0.00", "1e-999999999999": "0.00"},
		Of(Float):                    {"0.1": "0.1", "16777217": "16777216"},
		Of(Double):                   {"1E3": "1000", "-infinity": "-Inf", "NaN": "NaN", "1e15": "1e15", "0.00000001": "1e-8"},
		{ID: VarChar, Length: 2}:     {"é€": "é€", "": "", " ": " "},
		{ID: Binary, Length: 2}:      {"\xff": "\xff\x00"},
		Of(JSON):                     {`{"a":1}`: `{"a":1}`},
		Of(Date):                     {"2024-02-29": "2024-02-29", " 2024/1/5 ": "2024-01-05", "2024.01.31": "2024-01-31", "19600131": "1960-01-31", "1960-01-31 00:00:00": "1960-01-31"},
		Of(Time):                     {"1:02": "01:02:00", "-838:59:59": "-838:59:59", "2 03:04:05.5": "51:04:05.500000", "101112": "10:11:12", "0:0:59.9999995": "00:01:00"},
		Of(DateTime): {
			"2024-01-31": "2024-01-31 00:00:00", "2024-01-31T1:02": "2024-01-31 01:02:00", "20240131101112.25": "2024-01-31 10:11:12.250000",
			"20240131T101112Z": "2024-01-31 10:11:12", "2024-01-31 23:00:00-0130": "2024-02-01 00:30:00", "2024-01-31 10:00:00+02": "2024-01-31 08:00:00",
			"2024-01-31 10:00:00 UTC": "2024-01-31 10:00:00", "2024-12-31 23:59:59.99999951": "2025-01-01 00:00:00",
		},
	} {
		for text, want := range cases {
			v := vector.New(typ.Physical())
			if err := AppendParsed(v, typ, []byte(text)); err != nil {
				t.Errorf("%q as %s: %v", text, typ, err)
			} else if got := string(AppendText(nil, typ, v, 0)); got != want {
				t.Errorf("%q as %s is %q, want %q", text, typ, got, want)
			}
		}
	}
}

func TestAppendParsedRefuses(t *testing.T) {
	notNumbers := []string{"", " ", "-", ".", "12,5O", "1 2", "1e", "e1", "1e+", "0x10", "1_000", "--1", "1.2.3"}
	for _, c := range []struct {
		typ     Type
		code    fault.Code
		message string
		texts   []string
	}{
		{Of(Int), fault.BadValue, "is not a number", notNumbers},
		{Of(Double), fault.BadValue, "is not a number", notNumbers},
		{DecimalOf(9, 2), fault.BadValue, "is not a number", append([]string{"NaN"}, notNumbers...)},
		{Of(Boolean), fault.BadValue, "is not true, false or a number", []string{"yes", "", "nan"}},
		{Of(TinyInt), fault.OutOfRange, "is out of range for TINYINT", []string{"128", "-129", "127.5"}},
		{Type{ID: Int, Unsigned: true}, fault.OutOfRange, "is out of range for INT UNSIGNED", []string{"-1", "4294967296"}},
		{Of(BigInt), fault.OutOfRange, "is out of range", []string{"9223372036854775808", "18446744073709551617", "1e99999999999"}},
		{DecimalOf(5, 2), fault.OutOfRange, "is out of range for DECIMAL(5,2)", []string{"999.995", "-1000"}},
		{Of(Float), fault.OutOfRange, "is out of range for FLOAT", []string{"1e39"}},
		{Of(Double), fault.OutOfRange, "is out of range for DOUBLE", []string{"1e309"}},
		{Type{ID: Char, Length: 2}, fault.TooLong, "is too long for CHAR(2): it has 3 characters", []string{"abé"}},
		{Type{ID: Binary, Length: 2}, fault.TooLong, "is too long for BINARY(2): it has 3 bytes", []string{"aé"}},
		{Of(VarChar), fault.BadValue, "is not valid UTF-8", []string{"caf\xe9"}},
		{Of(JSON), fault.BadValue, "is not valid JSON", []string{"", "{a:1}"}},
		{Of(Date), fault.BadValue, "is not a date", []string{"", "2023-02-29", "2024-13-01", "0000-00-00", "0000-01-01", "24-01-31", "01/02/2024", "2024-01/31", "2024-01-311", "2024-01", "2024-01-31 10:00:00"}},
		{Of(DateTime), fault.BadValue, "is not a date and time", []string{"2024-01-31 24:00:00", "2024-01-31 10:60", "2024-01-31T", "2024-01-31 10", "2024-01-31 10:00 PM", "2024-01-31 10:00:00 02", "2024-01-31 10:00+25", "0001-01-01 00:00+01", "9999-12-31 23:59:59.9999999"}},
		{Of(Time), fault.BadValue, "is not a time", []string{"", "839:00:00", "35 00:00", "10:00:60", "10:", "10:00.5", "12"}},
	} {
		for _, text := range c.texts {
			v := vector.New(c.typ.Physical())
			err := AppendParsed(v, c.typ, []byte(text))
			if err == nil || fault.CodeOf(err) != c.code || !strings.HasPrefix(err.Error(), strconv.Quote(text)+" "+c.message) || v.Len() != 0 {
				t.Errorf("%q as %s: %v", text, c.typ, err)
			}
		}
	}
	if got := Excerpt([]byte(strings.Repeat("é", 500))); got != `"`+strings.Repeat("é", 60)+`"…` {
		t.Errorf("a long value is shown as %s", got)
	}
}

func randomDigits(random *rand.Rand, most int) string {
	digits := make([]byte, random.IntN(most+1))
	for i := range digits {
		digits[i] = "0123456789000999555"[random.IntN(19)]
	}
	return string(digits)
}

func TestNumbersAgreeWithStandardLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 30_000 {
		most := []int{4, 10, 21, 42}[random.IntN(4)]
		text := []string{"", "-", "+"}[random.IntN(3)] + strconv.Itoa(random.IntN(10)) + randomDigits(random, most)
		want, err := strconv.ParseInt(text, 10, 64)
		if got, ok := ParseInt([]byte(text)); ok != (err == nil) || ok && got != want {
			t.Fatalf("ParseInt(%s) = %d, %v", text, got, ok)
		}
		text += "." + randomDigits(random, most)
		if random.IntN(3) == 0 {
			text += fmt.Sprintf("e%d", random.IntN(90)-45)
		}
		float, _ := strconv.ParseFloat(text, 64)
		if got, ok := ParseFloat([]byte(text)); !ok || got != float {
			t.Fatalf("ParseFloat(%s) = %v, %v", text, got, ok)
		}
		exact, _ := new(big.Rat).SetString(text)
		scale := random.IntN(min(most, MaxPrecision))
		rounded, _ := new(big.Int).SetString(strings.Replace(exact.FloatString(scale), ".", "", 1), 10) // halves go away from zero
		got, ok := ParseDecimal([]byte(text), scale)
		if ok != (rounded.CmpAbs(Pow10(MaxPrecision).Big()) < 0) || ok && got.Big().Cmp(rounded) != 0 {
			t.Fatalf("ParseDecimal(%s, %d) = %v, %v; want %v", text, scale, got.Big(), ok, rounded)
		}
		if !ok {
			continue
		}
		printed := string(AppendDecimal(nil, got, scale))
		if nearest, _ := strconv.ParseFloat(printed, 64); DecimalFloat(got, scale) != nearest {
			t.Fatalf("%s as a float is not %v", printed, DecimalFloat(got, scale))
		}
		to := random.IntN(MaxPrecision)
		direct, fits := ParseDecimal([]byte(printed), to)
		if rescaled, ok := Rescale(got, scale, to); fits && (!ok || rescaled != direct) {
			t.Fatalf("%s at scale %d is %v, not %v", printed, to, direct.Big(), rescaled.Big())
		}
	}
}

func TestTextRoundTrips(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	between := func(least, greatest int64) vector.Scalar {
		return vector.Scalar{Int: least + random.Int64N(greatest-least+1)}
	}
	for range 5000 {
		wide := vector.Mul64(int64(random.Uint64())>>random.IntN(64), random.Int64())
		for _, c := range []struct {
			typ   Type
			value vector.Scalar
		}{
			{Of(BigInt), vector.Scalar{Int: int64(random.Uint64())}},
			{Type{ID: BigInt, Unsigned: true}, vector.Scalar{Wide: vector.Int128{Lo: random.Uint64()}}},
			{DecimalOf(18, random.IntN(19)), between(1-1e18, 1e18-1)},
			{DecimalOf(38, random.IntN(39)), vector.Scalar{Wide: wide}},
			{Of(Double), vector.Scalar{Float: math.Float64frombits(random.Uint64())}},
			{Of(Double), vector.Scalar{Float: random.NormFloat64() * 1000}},
			{Of(Float), vector.Scalar{Float: float64(math.Float32frombits(random.Uint32()))}},
			{Of(Date), between(MinDate, MaxDate)},
			{Of(DateTime), between(MinDate*Day, MaxDate*Day)},
			{Of(Time), between(-MaxTime, MaxTime)},
		} {
			text, v := ScalarText(c.typ, c.value), vector.New(c.typ.Physical())
			if err := AppendParsed(v, c.typ, []byte(text)); err != nil || v.Scalar(0).Compare(c.value) != 0 {
				t.Fatalf("%s %+v does not come back from %s: %v", c.typ, c.value, text, err)
			}
		}
	}
}

func TestParsingDoesNotAllocate(t *testing.T) {
	for typ, text := range map[Type]string{
		Of(Int): "12", Of(Boolean): "true", Of(Double): "1.2345678901234567e8", DecimalOf(38, 2): "123456789012345678901.005",
		Of(Date): "2024-01-31", Of(DateTime): "2024-01-31T10:11:12.5+01:00", Of(Time): "10:11:12", {ID: VarChar, Length: 2}: "é€",
	} {
		v, raw := vector.New(typ.Physical()), []byte(text)
		var err error
		allocations := testing.AllocsPerRun(10, func() {
			v.Reset()
			err = AppendParsed(v, typ, raw)
		})
		if allocations != 0 || err != nil {
			t.Errorf("%s as %s allocates %v times, %v", text, typ, allocations, err)
		}
	}
}
