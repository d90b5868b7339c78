package main

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// size is a flag that holds a number of bytes, written as sphere takes it.
type size int64

func (s size) String() string { return strconv.FormatInt(int64(s), 10) }

func (s *size) Set(text string) error {
	suffix := strings.TrimLeft(text, "0123456789.")
	number, err := strconv.ParseFloat(strings.TrimSuffix(text, suffix), 64)
	unit, known := map[string]float64{
		"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
	}[strings.TrimSuffix(strings.ToLower(suffix), "b")]
	if err != nil || !known || number*unit >= math.MaxInt64 {
		return errors.New("write a size such as 500MB, 1.5GB or 2GiB")
	}
	*s = size(math.Round(number * unit))
	return nil
}
