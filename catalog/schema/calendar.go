package schema

import "strconv"

// Units of DATETIME and TIME values.
const (
	Second = 1_000_000
	Minute = 60 * Second
	Hour   = 60 * Minute
	Day    = 24 * Hour
)

// The range of DATE, 0001-01-01 to 9999-12-31, in days since 1970.
const (
	MinDate = -719162
	MaxDate = 2932896
)

// Both conversions count in 400-year eras of years that start on 1 March, which
// puts the leap day last. eraOffset is the days from 0000-03-01 to 1970-01-01.
const (
	eraDays   = 146097
	eraOffset = 719468
)

// Days returns the DATE value of a valid day in the years 1 to 9999.
func Days(year, month, day int) int64 {
	if month <= 2 {
		year, month = year-1, month+12
	}
	return int64(year*365 + year/4 - year/100 + year/400 + (153*(month-3)+2)/5 + day - 1 - eraOffset)
}

// Civil is the inverse of Days.
func Civil(days int64) (year, month, day int) {
	quarters := 4*uint32(days+eraOffset) + 3
	century, inCentury := quarters/eraDays, quarters%eraDays|3
	inYear := inCentury % 1461 / 4
	fifths := 5*inYear + 2
	year, month, day = int(100*century+inCentury/1461), int(fifths/153+3), int(fifths%153/5+1)
	if month > 12 {
		return year + 1, month - 12, day
	}
	return year, month, day
}

// DaysInMonth is the length of a month.
func DaysInMonth(year, month int) int {
	if month != 2 {
		return 30 + (month+month/8)%2
	}
	if year%4 == 0 && (year%100 != 0 || year%400 == 0) {
		return 29
	}
	return 28
}

// SplitDateTime splits a DATETIME into its DATE and the time of that day.
func SplitDateTime(micros int64) (days, clock int64) {
	days, clock = micros/Day, micros%Day
	if clock < 0 {
		return days - 1, clock + Day
	}
	return days, clock
}

func appendPair(dst []byte, n int) []byte { return append(dst, byte('0'+n/10), byte('0'+n%10)) }

// AppendDate appends YYYY-MM-DD.
func AppendDate(dst []byte, days int64) []byte {
	year, month, day := Civil(days)
	dst = appendPair(appendPair(dst, year/100), year%100)
	return appendPair(append(appendPair(append(dst, '-'), month), '-'), day)
}

// AppendDateTime appends the date, a space and the time.
func AppendDateTime(dst []byte, micros int64) []byte {
	days, clock := SplitDateTime(micros)
	return AppendTime(append(AppendDate(dst, days), ' '), clock)
}

// AppendTime appends HH:MM:SS, and six more digits if there is a fraction.
func AppendTime(dst []byte, micros int64) []byte {
	if micros < 0 {
		dst, micros = append(dst, '-'), -micros
	}
	if micros < 10*Hour {
		dst = append(dst, '0')
	}
	dst = strconv.AppendInt(dst, micros/Hour, 10)
	dst = appendPair(append(dst, ':'), int(micros/Minute%60))
	dst = appendPair(append(dst, ':'), int(micros/Second%60))
	if fraction := int(micros % Second); fraction != 0 {
		dst = appendPair(appendPair(appendPair(append(dst, '.'), fraction/10000), fraction/100%100), fraction%100)
	}
	return dst
}
