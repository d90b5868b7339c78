package tpcsort

import (
	"math/big"
	"strings"

	"github.com/sphereql/sphere/wire/fault"
)

// ParseSize reads a number of bytes such as 4096, 1.5GB or 512MiB. KB, MB, GB
// and TB are powers of 1000, and KiB to TiB powers of 1024. Case and the final B
// do not matter, and a fraction of a byte is dropped.
func ParseSize(text string) (int64, error) {
	suffix := strings.TrimLeft(strings.TrimSpace(text), "0123456789.")
	size, isNumber := new(big.Rat).SetString(strings.TrimSuffix(strings.TrimSpace(text), suffix))
	unit, isUnit := map[string]int64{
		"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
	}[strings.TrimSuffix(strings.ToLower(strings.TrimSpace(suffix)), "b")]
	if !isNumber || !isUnit {
		return 0, fault.New(fault.BadValue, "%q is not a size; write one such as 500MB, 1.5GB or 2GiB", text)
	}
	size.Mul(size, big.NewRat(unit, 1))
	bytes := new(big.Int).Quo(size.Num(), size.Denom())
	if !bytes.IsInt64() {
		return 0, fault.New(fault.OutOfRange, "the size %s is too large", text)
	}
	return bytes.Int64(), nil
}
