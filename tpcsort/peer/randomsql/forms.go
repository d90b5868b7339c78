package randomsql

// form is a way to write an expression; generator.fill describes its {holes}.
type form struct {
	weight   int
	template string
}

// anyKindForms give a value of whatever kind is wanted.
var anyKindForms = []form{
	{3, "coalesce({same}, {same})"},
	{3, "CASE WHEN {bool} THEN {same} ELSE {same} END"},
	{1, "CASE WHEN {bool} THEN {same} WHEN {bool} THEN {same} END"},
	{1, "CASE {x} WHEN {x} THEN {same} WHEN {x} THEN NULL ELSE {same} END"},
}

// forms keep one factor of each product small, so that nothing overflows. DuckDB
// needs nullif to make a division by zero NULL.
var forms = map[kind][]form{
	integer: {
		{6, "({int} {+|-} {int})"},
		{2, "({int} * ({int} % 5))"},
		{2, "({int} «DIV ¦// nullif(»{int}«¦, 0)»)"},
		{2, "({int} % «¦nullif(»{int}«¦, 0)»)"},
		{1, "(- {int})"},
		{1, "abs({int})"},
		{2, "nullif({int}, {int})"},
		{1, "«char_length¦length»({text})"},
		{1, "{year|month|day|quarter}({date})"},
		{1, "EXTRACT({YEAR|MONTH|DAY} FROM {date})"},
		{1, "«datediff¦»({date}«,¦ -» {date})"},
		{1, "CAST({bool} AS «SIGNED¦BIGINT»)"},
		{1, "CAST({floor|ceil|round|}({dec}) AS BIGINT)"},
		{1, "CAST(CAST({int} AS VARCHAR) AS BIGINT)"},
	},
	decimal: {
		{4, "({dec} {+|-} {dec})"},
		{2, "({dec} {+|-} {int})"},
		{2, "({dec} * ({int} % 5))"},
		{1, "round({dec} * {0.5|1.25|-0.07}, 2)"},
		{1, "abs({dec})"},
		{1, "nullif({dec}, {dec})"},
		{1, "coalesce({dec}, {int})"},
		{1, "CAST({int} AS DECIMAL(18,2))"},
	},
	double: {
		{1, "nullif({dbl}, {dbl})"},
		{1, "CAST({int} AS DOUBLE)"},
	},
	// Rounded values are not added to each other, since what is left when they cancel is noise.
	rounded: {
		{4, "({int} / «¦nullif(»{int}«¦, 0)»)"},
		{2, "({dec} / «¦nullif(»{dec}«¦, 0)»)"},
		{2, "({dbl} {+|-|*} {dbl})"},
		{2, "({rounded} * {int})"},
		{1, "CAST({dec} AS DOUBLE)"},
	},
	text: {
		{3, "({text} || {text})"},
		{2, "{upper|lower|trim|reverse}({text})"},
		{2, "substring({text}, {1|2|3}, {1|2|0|20})"},
		{1, "replace({text}, 'a', {'b'|''|'aa'})"},
		{1, "nullif({text}, {text})"},
		{1, "CAST({int} AS «CHAR¦VARCHAR»)"},
		{1, "CAST({date} AS VARCHAR)"},
	},
	// DuckDB makes a timestamp of a date plus an interval.
	date: {
		{3, "«¦CAST»({date} {+|-} INTERVAL {1|2|12|30} {DAY|MONTH|YEAR}«¦ AS DATE»)"},
		{2, "«¦CAST»({date} + INTERVAL ({int} % 40) DAY«¦ AS DATE»)"},
		{1, "last_day({date})"},
		{1, "nullif({date}, {date})"},
		{1, "CAST(CAST({date} AS VARCHAR) AS DATE)"},
	},
	boolean: {
		{20, "({x} {compare} {x})"},
		{2, "({int} {compare} {dec})"},
		{1, "({dbl} {compare} {int})"},
		{6, "({bool} AND {bool})"},
		{10, "({bool} OR {bool})"},
		{1, "(({bool} AND {bool}) OR ({bool} AND {bool}))"},
		{5, "(NOT {bool})"},
		{5, "({x} IS {NOT |}NULL)"},
		{2, "({bool} IS {NOT |}{TRUE|FALSE})"},
		{4, "({x} IS {|NOT }DISTINCT FROM {x})"},
		{3, "({x} {|NOT }BETWEEN {x} AND {x})"},
		{3, "({x} {|NOT }IN ({literal}, {literal}, {literal}))"},
		{1, "({x} {|NOT }IN ({x}, {x}))"},
		{3, "({text} {|NOT }LIKE {'a%'|'%a'|'%b%'|'_'|'a_%'|'%'|'%r%g%'|'ab'})"},
	},
}

var anyKindAggregates = []form{{3, "{min|max}({same}){over}"}}

// aggregateForms cast DuckDB's sums of integers, which it would mix with decimals
// as doubles, and its medians of decimals, which it would cut to their scale.
var aggregateForms = map[kind][]form{
	integer: {
		{5, "count(*){over}"},
		{4, "count({distinct}{x}){over}"},
		{5, "«¦CAST(»sum({distinct}{int}){over}«¦ AS BIGINT)»"},
	},
	decimal: {{5, "sum({distinct}{dec}){over}"}},
	boolean: {{3, "{bool_and|bool_or}({bool}){over}"}},
	rounded: {
		{4, "avg({distinct}{int}){over}"},
		{2, "avg({distinct}{dec}){over}"},
		{3, "{sum|avg}({distinct}{dbl}){over}"},
		{2, "median({int}){over}"},
		{1, "median(«¦CAST(»{dec}«¦ AS DOUBLE)»){over}"},
		{3, "{var_pop|var_samp|stddev_pop|stddev_samp}({int} % 100){over}"},
		{1, "{var_pop|var_samp}({dbl}){over}"},
	},
}

// rankForms give the same value to rows that tie.
var rankForms = map[kind][]form{
	integer: {{1, "{rank|dense_rank}()"}},
	rounded: {{1, "{percent_rank|cume_dist}()"}},
}

// The forms that need a total order.
var (
	numberingForms = []form{{3, "row_number()"}, {1, "ntile({2|1|3|7})"}}
	offsetForms    = []form{
		{1, "{lag|lead}({same})"}, {1, "{lag|lead}({same}, {1|2|0|5})"}, {1, "{lag|lead}({same}, {1|2}, {same})"},
		{1, "{lag|lead}({same}, {1|2|0|3} IGNORE NULLS)"}, {1, "{lag|lead}({same}, {1|2}, {same} IGNORE NULLS)"},
	}
	frameForms = []form{
		{2, "{first_value|last_value}({same})"}, {1, "nth_value({same}, {2|1|3})"},
		{1, "{first_value|last_value}({same} IGNORE NULLS)"}, {1, "nth_value({same}, {2|1|3} IGNORE NULLS)"},
	}
)

// keyForms make a key of GROUP BY from a column, which takes the place of the $.
var keyForms = map[kind][]string{
	integer: {"($ % 3)", "coalesce($, 0)", "($ + 1)"},
	decimal: {"abs($)"},
	text:    {"upper($)", "substring($, 1, 1)"},
	date:    {"last_day($)"},
	boolean: {"($ IS NULL)"},
}
