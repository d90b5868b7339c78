package schema

import "testing"

func TestCommon(t *testing.T) {
	unsigned := func(id TypeID) Type { return Type{ID: id, Unsigned: true} }
	for _, c := range []struct {
		a, b Type
		want string
	}{
		{Of(Null), Of(Date), "DATE"},
		{Of(Boolean), unsigned(TinyInt), "TINYINT UNSIGNED"},
		{Of(Int), unsigned(SmallInt), "INT"},
		{Of(TinyInt), unsigned(Int), "BIGINT"},
		{Of(Int), unsigned(BigInt), "DECIMAL(20,0)"},
		{Of(Int), DecimalOf(5, 2), "DECIMAL(12,2)"},
		{Of(Float), Of(Int), "DOUBLE"},
		{Of(Date), Of(DateTime), "DATETIME"},
		{Of(Date), Type{ID: Char, Length: 3}, "TEXT"},
		{Of(JSON), Type{ID: Binary, Length: 3}, "BLOB"},
		{Of(Date), Of(Int), ""},
	} {
		for _, pair := range [][2]Type{{c.a, c.b}, {c.b, c.a}} {
			if got, ok := Common(pair[0], pair[1]); ok != (c.want != "") || ok && got.String() != c.want {
				t.Errorf("Common(%s, %s) = %s, %v; want %s", pair[0], pair[1], got, ok, c.want)
			}
		}
	}
}

func TestBounds(t *testing.T) {
	for typ, want := range map[Type][2]string{
		Of(Boolean):                   {"0", "1"},
		Of(SmallInt):                  {"-32768", "32767"},
		{ID: TinyInt, Unsigned: true}: {"0", "255"},
		Of(BigInt):                    {"-9223372036854775808", "9223372036854775807"},
		{ID: BigInt, Unsigned: true}:  {"0", "18446744073709551615"},
		DecimalOf(4, 2):               {"-9999", "9999"},
	} {
		least, greatest := typ.Bounds()
		if got := [2]string{least.Big().String(), greatest.Big().String()}; got != want || len(got[1]) != typ.Digits() {
			t.Errorf("%s runs %v in %d digits, want %v", typ, got, typ.Digits(), want)
		}
	}
}

func TestNames(t *testing.T) {
	columns := []Column{{Name: "Price"}, {Name: "quantity"}}
	if Find(columns, "PRICE") != 0 || Find(columns, "cost") != -1 {
		t.Error("Find does not ignore case, or finds too much")
	}
	for _, c := range [][2]string{
		{Suggest("pirce", Names(columns)), `; did you mean "Price"?`},
		{Suggest("QUANTTY", Names(columns)), `; did you mean "quantity"?`},
		{Suggest("colour", Names(columns)), ""},
		{Quote("a`b"), "`a``b`"},
		{QuoteString("it's\\\x00"), `'it''s\\\0'`},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}
